using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Two arms' outcomes among some people.</summary>
/// <param name="Names">The cells that say who they are.</param>
/// <param name="Outcomes">The outcomes.</param>
internal sealed record OutcomeRow(string[] Names, ComparedOutcomes Outcomes);

/// <summary>The tables of two arms' outcomes, and of their ratios, with a row for each study or group.</summary>
internal sealed class OutcomeTables(Page page, FitResult fit, ContrastResult contrast)
{
    /// <param name="name">What to call the files.</param>
    /// <param name="titles">Those of the rows' names.</param>
    /// <param name="rows">The groups.</param>
    public void Write(string name, string[] titles, OutcomeRow[] rows)
    {
        if (rows.Length == 0)
        {
            return;
        }

        page.Table(Means(contrast.FileName($"{name} outcomes"), titles, rows));
        OutcomeRow[] estimated = Array.FindAll(rows, row => row.Outcomes.Arm.Mean is not null);
        if (fit.Outcome.IsRisk && estimated.Length > 0)
        {
            page.Table(Ratios(contrast.FileName($"{name} ratios"), titles, estimated));
        }
    }

    public static Table Ratios(string name, string[] titles, IEnumerable<OutcomeRow> rows)
    {
        static string[] Needed(NumberNeeded? number) =>
            number is null
                ? ["∞", ""]
                :
                [
                    $"{OutcomeFormat.People(number.Value)} ({OutcomeFormat.IntervalOfNumber(number)})",
                    OutcomeFormat.Direction(number),
                ];

        static string[] Cells(OutcomeRow row) =>
            [
                .. row.Names,
                OutcomeFormat.BriefRatio(row.Outcomes.RiskRatio),
                OutcomeFormat.BriefRatio(row.Outcomes.OddsRatio),
                .. Needed(row.Outcomes.NumberNeededToTreat),
            ];

        string[] header = [.. titles, "Risk ratio", "Odds ratio", "Number needed to treat", "For one event"];
        return new Table(name, header, rows.Select(Cells)) { TextColumns = titles.Length };
    }

    private Table Means(string name, string[] titles, OutcomeRow[] rows)
    {
        // A spreadsheet would take "3/10" for a date.
        string[] CellsOf(ArmOutcome arm) => [OutcomeFormat.Count(arm, " of "), contrast.Outcomes.Brief(arm)];
        string[] TitlesOf(ArmOutcome arm)
        {
            string title = fit.Names.ArmAsTitle(arm.Arm);
            return [$"{(arm.Events is null ? "People" : "Events")}, {title}", contrast.Outcomes.Title(title)];
        }

        string[] Cells(OutcomeRow row) =>
            [.. row.Names, .. CellsOf(row.Outcomes.Arm), .. CellsOf(row.Outcomes.Against)];

        string[] header = [.. titles, .. TitlesOf(rows[0].Outcomes.Arm), .. TitlesOf(rows[0].Outcomes.Against)];
        return new Table(name, header, rows.Select(Cells)) { TextColumns = titles.Length };
    }
}

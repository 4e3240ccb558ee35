using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports;

/// <summary>The heart of a report, as plain text for a terminal or a log.</summary>
public sealed class ReportDigest
{
    internal ReportDigest(FitResult fit)
    {
        FitSummary summary = fit.Summary;
        var format = new EffectFormat(summary);
        var findings = new Findings(fit);
        string[] Row(string name, int rows, int treated, Estimate effect) =>
            [
                PlainText.Printable(PlainText.Shorten(name, 40)),
                $"{rows}",
                $"{treated}",
                format.Number(effect.Value),
                format.Interval(effect),
            ];
        string[] heading =
        [
            $"Treatment: {(fit.HasSeveralArms ? $"{fit.TreatmentName} = each other value" : $"{fit.TreatmentName} = {summary.TreatedValue}")}, against {summary.ControlValue}",
            $"Outcome: {fit.Outcome}",
            $"Rows: {summary.Rows} used, {fit.Options.RowsDropped} dropped{(summary.MissingOutcomes > 0 ? $", {summary.MissingOutcomes} missing outcomes adjusted for" : "")}. Effect model: {summary.EffectForm}",
        ];
        heading =
            fit.Findings.Length == 0
                ? heading
                : ["Check the data first: the results may be wrong until the first warnings are settled.", .. heading];
        Heading = Array.ConvertAll(heading, PlainText.Printable);
        string[] ArmRow(ArmComparison pair) =>
            [
                PlainText.Printable(PlainText.Shorten(pair.Arm, 40)),
                $"{pair.Studies.Sum(study => study.Treated)}",
                $"{pair.Evidence}".ToLowerInvariant(),
                format.Number(pair.AverageEffect.Value),
                format.Interval(pair.AverageEffect),
            ];
        Table = fit.HasSeveralArms
            ?
            [
                ["Arm", "Rows", "Evidence", "Effect", "95% interval"],
                .. summary.Comparisons.Where(pair => pair.Against == summary.ControlValue).Select(ArmRow),
            ]
            :
            [
                ["Study", "Rows", "Treated", "Effect", "95% interval"],
                .. summary.Studies.Select(study =>
                    Row(
                        study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name,
                        study.Rows,
                        study.Treated,
                        study.AverageEffect
                    )
                ),
                Row("All studies", summary.Rows, summary.Studies.Sum(study => study.Treated), summary.AverageEffect),
            ];
        string between = fit.HasSeveralArms ? findings.BetweenPeopleInAnyArm() : findings.BetweenPeople();
        Conclusion = PlainText.Printable(
            findings.Incomparable()
                ?? (summary.Rule is { } rule ? $"{between} {new DecisionWords(fit, findings).Rule(rule)}" : between)
        );
    }

    /// <summary>Lines that say what was compared.</summary>
    public IReadOnlyList<string> Heading { get; }

    /// <summary>The average effects: a row of titles, a row for each study, and one for all.</summary>
    public IReadOnlyList<IReadOnlyList<string>> Table { get; }

    /// <summary>Whether the effect varies between people, or why not to rely on it.</summary>
    public string Conclusion { get; }

    /// <summary>The three parts, with the table lined up.</summary>
    public override string ToString()
    {
        int[] widths = [.. Table[0].Select((_, j) => Table.Max(row => row[j].Length))];
        IEnumerable<string> table = Table.Select(row =>
            string.Join("  ", row.Select((cell, j) => j == 0 ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j])))
        );
        return string.Join(Environment.NewLine, [.. Heading, "", .. table, "", Conclusion]);
    }
}

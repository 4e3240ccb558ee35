using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The flow of rows, from those that were read to those of each arm.</summary>
internal sealed class RowFlow(FitResult fit)
{
    private readonly DataSource _source = fit.Options.Source ?? new DataSource();
    private readonly FitSummary _summary = fit.Summary;

    public Table ToTable()
    {
        Step[] leftOut = [.. LeftOut().Where(step => step.Rows > 0)];
        long read = _summary.Rows + leftOut.Sum(step => step.Rows);

        // Without a source, some rows may have been left out unknown to the report.
        Step[] steps =
        [
            new(fit.Options.Source is null ? "Given" : "Read", read) { IsRough = true },
            .. leftOut.Select(step => step with { IsRough = true }),
            new("Analysed in all", _summary.Rows),
            .. Analysed().Where(step => step.Rows > 0),
        ];
        return new Table("flow", ["Rows", "Number"], steps.Select(Row));
    }

    private string[] Row(Step step) => [step.Name, step.IsRough ? fit.Sharing.Count(step.Rows) : $"{step.Rows:N0}"];

    private IEnumerable<Step> LeftOut()
    {
        yield return new Step("Left out: did not meet the conditions", _source.RowsNotChosen);
        yield return new Step("Left out: in other arms", _source.RowsOfOtherArms);
        foreach (string arm in fit.Model.Arms)
        {
            int rows = _source.RowsWithoutOutcome.GetValueOrDefault(arm);
            yield return new Step($"Left out: no outcome, {fit.Names.ArmInFull(arm)}", rows);
        }

        int counted = _source.RowsWithoutOutcome.Values.Sum();
        string reason = counted > 0 ? "no study, or no treatment that was analysed" : "no study, treatment or outcome";
        yield return new Step($"Left out: {reason}", fit.Options.RowsDropped - counted);
    }

    private IEnumerable<Step> Analysed()
    {
        foreach (ArmOutcome arm in _summary.ArmOutcomes)
        {
            yield return new Step($"Analysed: given {fit.Names.ArmInFull(arm.Arm)}", arm.Rows);
        }

        yield return new Step("Analysed: with a missing outcome that was adjusted for", _summary.MissingOutcomes)
        {
            IsRough = true,
        };
        yield return new Step(
            "Analysed: censored before the horizon",
            _summary.SurvivalCurves.Sum(curve => curve.Censored)
        )
        {
            IsRough = true,
        };

        ArmComparison[] pairs = [.. _summary.Comparisons.DefaultIfEmpty(fit.Main.Comparison)];
        bool ComparesNothing(StudySummary study, int k) => pairs.All(pair => pair.Studies[k].Share == 0);
        yield return new Step(
            "Analysed: in studies whose arms were not compared",
            _summary.Studies.Where(ComparesNothing).Sum(study => study.Rows)
        );
    }

    private sealed record Step(string Name, long Rows)
    {
        /// <summary>Whether a smallest cell would have rounded it.</summary>
        public bool IsRough { get; init; }
    }
}

using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The sentences on the outcome under each arm, and on ratios.</summary>
internal sealed class OutcomeSentences(FitResult fit)
{
    public const string Marginal =
        "These ratios compare the whole population under one arm with itself under the other. Such a marginal odds "
        + "ratio tends to lie nearer 1 than that of a logistic regression with covariates.";

    public const string ThroughInfinity =
        "A number needed to treat is for one event fewer, or one more. Where the effect's interval includes no "
        + "effect, its own runs through infinity (∞), and ends at a number for the opposite.";

    /// <summary>The risk ratio and the number needed to treat; null unless there is such a ratio.</summary>
    public static string? Ratios(ContrastResult contrast)
    {
        if (contrast.Comparison.Outcomes is not { RiskRatio: { } ratio } both)
        {
            return null;
        }

        // Where no effect is shown, a number needed would read as a finding.
        string needed = both.NumberNeededToTreat is { Upper: not null } number
            ? $", or one event {OutcomeFormat.Direction(number)} for every {OutcomeFormat.People(number.Value)} people "
                + $"treated ({OutcomeFormat.IntervalOfNumber(number)})"
            : "";
        return $"That is a risk ratio of {OutcomeFormat.Ratio(ratio.Value, ratio)} "
            + $"(95% interval {OutcomeFormat.IntervalOfRatio(ratio)}){needed}.";
    }

    /// <summary>What follows a change in a sentence: the two means that it lies between, if those are known.</summary>
    public static string FromTo(ContrastResult contrast) =>
        contrast.Comparison.Outcomes is { } both
            ? $" from {contrast.Outcomes.Mean(both.Against)} to {contrast.Outcomes.Mean(both.Arm)},"
            : "";

    /// <summary>Every arm's mean, for a terminal; null if they are not known.</summary>
    public string? EachArm()
    {
        if (fit.Summary.ArmOutcomes is not [_, ..] arms)
        {
            return null;
        }

        OutcomeFormat format = fit.Main.Outcomes;
        string means = PlainText.Listed([
            .. arms.Select(arm => $"{format.Mean(arm)} with {fit.Names.ArmInFull(arm.Arm)}"),
        ]);
        string? ratios = fit.Contrasts is [var only] ? Ratios(only) : null;
        return $"If everyone had the same arm, {fit.OutcomeInWords} would average {means}. {ratios}".TrimEnd();
    }

    /// <summary>What the means are, and how they differ from the counts beside them.</summary>
    public string Meaning()
    {
        string censoring = fit.Outcome.TimeToEvent is null ? "" : " and for censoring";
        string counts = fit.Summary.Outcomes!.Arm.Events is null
            ? ""
            : ", so it is not simply the events over the people";
        string weights = fit.Summary.Settings?.Columns.ExampleWeight is null ? "" : " The counts ignore the weights.";
        return $"Each estimate is {fit.OutcomeInWords}, on average, if all the people of the studies that compare arms "
            + $"had been given that one. It is adjusted for the covariates{censoring}{counts}.{weights}{Carrying()}";
    }

    /// <summary>Why there are none.</summary>
    public string WhyUnknown() =>
        fit.Summary.IsFederated
            ? "Some site answered with an earlier release, which sends neither the outcome under each arm nor ratios."
            : "This model was saved by an earlier release. Refit it for the outcome under each arm, and for ratios.";

    private string Carrying()
    {
        if (fit.Summary.IsAnchored)
        {
            return " Outside the trials, the outcomes that were seen are moved by the trials' effect.";
        }

        bool lacksArms = fit.Contrasts.Any(contrast => contrast.Comparison.Studies.Any(study => study.Share == 0));
        return fit.Contrasts.Count > 1 && lacksArms
            ? " Where a study lacks an arm, it takes the others' difference between the arms, and not their ratio."
            : "";
    }
}

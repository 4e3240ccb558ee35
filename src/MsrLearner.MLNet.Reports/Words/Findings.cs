using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The results in plain words. No sentence calls an effect good or bad, since a report cannot know which an outcome is.</summary>
internal sealed class Findings(FitResult fit)
{
    private const double Significance = 0.05;

    private readonly FitSummary _summary = fit.Summary;

    /// <summary>Risk differences are shown in percentage points.</summary>
    public double Factor => _summary.IsBinaryOutcome ? 100 : 1;

    public EffectFormat Format => field ??= new EffectFormat(_summary, Factor);

    public string Unit => _summary.IsBinaryOutcome ? "percentage points" : $"units of {fit.UnitName}";

    public bool EffectVaries => fit.Evaluation?.Calibration.PValue < Significance;

    public static string P(double value) =>
        value < 0.001 ? "p < 0.001"
        : value < 0.1 ? $"p = {value:0.000}"
        : $"p = {value:0.00}";

    /// <summary>A caution that comes before every other finding, when too many people have no one to be compared with.</summary>
    public string? Incomparable() =>
        _summary.Nuisances.ClippedRows > 0.25 * _summary.Rows
            ? $"Do not rely on these results: for {(double)_summary.Nuisances.ClippedRows / _summary.Rows:0%} of people the covariates all but decide the treatment, so the effect is extrapolated and its interval is too narrow."
            : null;

    public string Average()
    {
        Estimate effect = _summary.AverageEffect;
        string treatment = $"{fit.TreatmentName} = {_summary.TreatedValue} (against {_summary.ControlValue})";
        string points = _summary.IsBinaryOutcome ? " percentage points" : "";
        string route =
            fit.Comparison?.Evidence == ArmEvidence.Indirect ? " This is indirect: no study has both arms." : "";
        return effect.Lower > 0 || effect.Upper < 0
            ? $"On average, {treatment} {(effect.Value > 0 ? "raises" : "lowers")} {fit.Outcome} by an estimated {Format.Number(Math.Abs(effect.Value))}{points} (95% interval of the change: {Format.Interval(effect)}).{route}"
            : $"The data do not show whether {treatment} changes {fit.Outcome} on average. The estimated change is {Format.Number(effect.Value)}{points}, and its 95% interval, {Format.Interval(effect)}, includes no effect.{route}";
    }

    public string BetweenPeople()
    {
        if (fit.Evaluation is not { } evaluation)
        {
            return fit.Comparison?.Evidence == ArmEvidence.Indirect
                    ? "Whether the effect varies between people cannot be checked, since no study has both arms."
                : _summary.IsFederated
                    ? "Whether the effect varies between people was not checked on held-out rows, so differences between personal predictions may be noise."
                : "Whether the effect varies between people was not checked here: a saved model does not keep its held-out checks.";
        }

        string p = P(evaluation.Calibration.PValue);
        return EffectVaries
            ? $"The effect varies between people ({p} on held-out rows), most visibly with {string.Join(" and ", Leading(2))}."
            : $"There is no evidence that the effect varies between people ({p} on held-out rows). Differences between personal predictions may be noise.";
    }

    /// <summary>For several arms, one sentence on all their effects.</summary>
    public string BetweenPeopleInAnyArm()
    {
        (string Arm, double P)[] tests =
        [
            .. fit
                .ByArm.Where(arm => arm.Evaluation is not null)
                .Select(arm => (arm.Summary.TreatedValue, arm.Evaluation!.Calibration.PValue)),
        ];
        string[] varying =
        [
            .. tests.Where(test => test.P * tests.Length < Significance).Select(test => $"{test.Arm} ({P(test.P)})"),
        ];
        return tests.Length == 0 ? BetweenPeople()
            : varying.Length > 0
                ? $"On held-out rows, the effect varies between people for {string.Join(", ", varying)}."
            : "Allowing for the number of arms, there is no evidence on held-out rows that an effect varies between people. Differences between personal predictions may be noise.";
    }

    public string BetweenStudies()
    {
        if (_summary.Heterogeneity is not { } spread)
        {
            return "There are not two studies large enough to compare.";
        }

        string verdict =
            spread.PValue < Significance
                ? $"The studies' average effects differ by more than chance ({P(spread.PValue)}, I² = {spread.ISquared:0%})."
                : $"The data cannot tell whether the studies' average effects differ ({P(spread.PValue)}, I² = {spread.ISquared:0%})"
                    + (
                        spread.DegreesOfFreedom < 4
                            ? $": with {spread.DegreesOfFreedom + 1} studies, only a large difference would show."
                            : "."
                    );
        return spread.NewStudy is { } next
            ? $"{verdict} A new study's average would probably lie from {Format.Interval(next)} (95% prediction interval)."
            : verdict;
    }

    /// <summary>The features that the predictions follow most closely.</summary>
    public string[] Leading(int count) =>
        [
            .. (fit.Evaluation?.Drivers ?? [])
                .Where((driver, rank) => rank == 0 || driver.Share > 0.05)
                .Take(count)
                .Select(driver => driver.Feature),
        ];
}

using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The sentences on hidden confounding of one contrast.</summary>
internal sealed class ConfoundingWords(FitResult fit, ContrastResult contrast)
{
    private readonly EffectFormat _format = contrast.Format;

    public static string Share(double value) =>
        value switch
        {
            < 0.0005 => "0%",
            < 0.095 => $"{value:0.0%}",
            _ => $"{value:0%}",
        };

    public string NameOf(ConfoundingBenchmark benchmark) =>
        benchmark.Covariates.Count == 0
            ? benchmark.Covariate
            : string.Join(" + ", benchmark.Covariates.Select(fit.Names.Column));

    public string Robustness(Sensitivity sensitivity)
    {
        string needed =
            $"A hidden factor would have to explain {Share(sensitivity.RobustnessValue)} of what the covariates leave "
            + "unexplained, in both treatment and outcome, to erase the effect";
        if (sensitivity.RobustnessValueOfInterval == 0)
        {
            return $"{needed}, whose interval includes no effect even without one.";
        }

        if (sensitivity.Benchmarks is not [var strongest, ..])
        {
            return $"{needed}.";
        }

        ConfoundingBounds bounds = strongest.Bounds;
        double nearestZero = sensitivity.Effect > 0 ? bounds.Lower : bounds.Upper;
        string would = bounds is { LowerLimit: <= 0, UpperLimit: >= 0 } ? "would then include" : "would still exclude";
        string change = nearestZero * sensitivity.Effect < 0 ? "reverse it," : "move it";
        return $"{needed}; one as strong as {NameOf(strongest)}, the strongest measured, could {change} to "
            + $"{_format.Number(nearestZero)}, and its interval {would} no effect.";
    }

    public string Trials(TrialComparison trials)
    {
        string p = ContrastWords.P(trials.PValue);
        string verdict =
            trials.PValue < ContrastWords.Significance
                ? $"They disagree ({p}): the others are confounded, or their treatment differs."
                : $"The data cannot tell them apart ({p}), but allow a gap of {_format.Interval(trials.Difference)}.";
        return "On the kinds of people that they share, the randomised studies give "
            + $"{_format.WithInterval(trials.Randomised)} and the others {_format.WithInterval(trials.Observational)}. "
            + verdict;
    }
}

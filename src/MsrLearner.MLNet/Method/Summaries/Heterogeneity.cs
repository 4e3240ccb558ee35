using MathNet.Numerics;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet;

/// <summary>How much the studies' average effects differ, whether through their people or their treatment.</summary>
public sealed record Heterogeneity
{
    /// <summary>Cochran's Q.</summary>
    public required double Q { get; init; }

    /// <summary>One fewer than the studies compared.</summary>
    public required int DegreesOfFreedom { get; init; }

    /// <summary>The p-value for equal average effects, by Welch's correction for estimated variances.</summary>
    public required double PValue { get; init; }

    /// <summary>I²: the share of the spread that chance does not explain.</summary>
    public required double ISquared { get; init; }

    /// <summary>The Paule–Mandel standard deviation of the true average effects.</summary>
    public required double StandardDeviation { get; init; }

    /// <summary>
    /// The 95% prediction interval for a new study's average effect; null with fewer than three studies.
    /// </summary>
    public Estimate? NewStudy { get; init; }

    /// <summary>
    /// The random-effects mean: the average effect in a typical study, with Hartung and Knapp's interval. Null in a
    /// model saved by release 1 or 2.
    /// </summary>
    public Estimate? Mean { get; init; }

    internal static Heterogeneity? Of(IEnumerable<StudySummary> all, OutcomeKind kind)
    {
        StudySummary[] studies = [.. all.Where(study => study.HasOwnEstimate)];
        int count = studies.Length;
        if (count < 2)
        {
            return null;
        }

        var pooled = new RandomEffects(Array.ConvertAll(studies, study => study.AsFinding(1)));
        Estimate mean = pooled.Of(1)!;
        double errorOfNewStudy = Math.Sqrt(pooled.BetweenVariance + Stats.Square(mean.StandardError));
        return new Heterogeneity
        {
            Q = pooled.Q,
            DegreesOfFreedom = count - 1,
            PValue = WelchPValue(studies, pooled.Q),
            ISquared = Math.Max(0, Stats.Ratio(pooled.Q - (count - 1), pooled.Q)),
            StandardDeviation = Math.Sqrt(pooled.BetweenVariance),
            Mean = kind.EffectBounds.Clamp(mean),
            NewStudy = count < StudySpread.FewestStudies ? null : kind.Effect(mean.Value, errorOfNewStudy, count - 2),
        };
    }

    internal Heterogeneity Reversed() => this with { Mean = Mean?.Negated(), NewStudy = NewStudy?.Negated() };

    // Welch's analysis of variance, which refers Q to an F distribution.
    private static double WelchPValue(StudySummary[] studies, double q)
    {
        static double Precision(StudySummary study) => 1 / Stats.Square(study.AverageEffect.StandardError);

        int count = studies.Length;
        double total = studies.Sum(Precision);
        double imprecision = studies.Sum(study =>
            Stats.Square(1 - Precision(study) / total) / (study.IndependentUnits - 1)
        );
        double f = q / (count - 1) / (1 + 2 * (count - 2) * imprecision / (count * count - 1));
        double freedom = (count * count - 1) / (3 * imprecision);
        return SpecialFunctions.BetaRegularized(freedom / 2, (count - 1) / 2.0, freedom / (freedom + (count - 1) * f));
    }
}

using MathNet.Numerics;
using MsrLearner.MLNet.Numerics;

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

    internal static Heterogeneity? Of(IEnumerable<StudySummary> all, OutcomeKind kind)
    {
        StudySummary[] studies = [.. all.Where(study => !study.IsBorrowed && study.AverageEffect.StandardError > 0)];
        int count = studies.Length;
        if (count < 2)
        {
            return null;
        }

        Pooled fixedEffect = Pool(studies, 0);
        double betweenVariance = PauleMandel(studies, fixedEffect.Q);
        Pooled randomEffects = Pool(studies, betweenVariance);
        double errorOfNewStudy = Math.Sqrt(betweenVariance + 1 / randomEffects.Precision);
        return new Heterogeneity
        {
            Q = fixedEffect.Q,
            DegreesOfFreedom = count - 1,
            PValue = WelchPValue(studies, fixedEffect),
            ISquared = Math.Max(0, Stats.Ratio(fixedEffect.Q - (count - 1), fixedEffect.Q)),
            StandardDeviation = Math.Sqrt(betweenVariance),
            NewStudy = count < 3 ? null : kind.Effect(randomEffects.Mean, errorOfNewStudy, count - 2),
        };
    }

    // Welch's analysis of variance, which refers Q to an F distribution.
    private static double WelchPValue(StudySummary[] studies, Pooled pooled)
    {
        double Share(StudySummary study) => 1 / (Stats.Square(study.AverageEffect.StandardError) * pooled.Precision);

        int count = studies.Length;
        double imprecision = studies.Sum(study => Stats.Square(1 - Share(study)) / (study.IndependentUnits - 1));
        double f = pooled.Q / (count - 1) / (1 + 2 * (count - 2) * imprecision / (count * count - 1));
        double freedom = (count * count - 1) / (3 * imprecision);
        return SpecialFunctions.BetaRegularized(freedom / 2, (count - 1) / 2.0, freedom / (freedom + (count - 1) * f));
    }

    // Q falls as the between-study variance rises, and Paule and Mandel's is where it meets its expectation.
    private static double PauleMandel(StudySummary[] studies, double q)
    {
        int expected = studies.Length - 1;
        double[] effects = Array.ConvertAll(studies, study => study.AverageEffect.Value);
        double low = 0;
        double high = q > expected ? Stats.Square(effects.Max() - effects.Min()) : 0;
        for (int step = 0; step < 100; step++)
        {
            double middle = (low + high) / 2;
            if (Pool(studies, middle).Q > expected)
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return high;
    }

    // The inverse-variance weighted mean, and Q about it.
    private static Pooled Pool(StudySummary[] studies, double betweenVariance)
    {
        double Weight(StudySummary study) => 1 / (betweenVariance + Stats.Square(study.AverageEffect.StandardError));
        double precision = studies.Sum(Weight);
        double mean = studies.Sum(study => Weight(study) * study.AverageEffect.Value) / precision;
        double q = studies.Sum(study => Weight(study) * Stats.Square(study.AverageEffect.Value - mean));
        return new Pooled(q, mean, precision);
    }

    private readonly record struct Pooled(double Q, double Mean, double Precision);
}

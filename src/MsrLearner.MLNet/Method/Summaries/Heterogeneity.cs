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

    /// <summary>The 95% prediction interval for a new study's average effect; null with fewer than three studies.</summary>
    public Estimate? NewStudy { get; init; }

    internal static Heterogeneity? Of(IEnumerable<StudySummary> all, OutcomeKind kind)
    {
        StudySummary[] studies = [.. all.Where(study => !study.IsBorrowed && study.AverageEffect.StandardError > 0)];
        int count = studies.Length;
        if (count < 2)
        {
            return null;
        }

        (double q, _, double precision) = Pool(studies, 0);
        double imprecision = studies.Sum(study =>
            Stats.Square(1 - 1 / (Stats.Square(study.AverageEffect.StandardError) * precision))
            / (study.IndependentUnits - 1)
        );
        double f = q / (count - 1) / (1 + 2 * (count - 2) * imprecision / (count * count - 1));
        double denominatorFreedom = (count * count - 1) / (3 * imprecision);

        // Q falls as the between-study variance rises, and Paule and Mandel's is where it meets its expectation.
        double low = 0,
            high = q > count - 1
                ? Stats.Square(
                    studies.Max(study => study.AverageEffect.Value) - studies.Min(study => study.AverageEffect.Value)
                )
                : 0;
        for (int step = 0; step < 100; step++)
        {
            (low, high) =
                Pool(studies, (low + high) / 2).Q > count - 1 ? ((low + high) / 2, high) : (low, (low + high) / 2);
        }

        (_, double mean, double meanPrecision) = Pool(studies, high);
        return new Heterogeneity
        {
            Q = q,
            DegreesOfFreedom = count - 1,
            PValue = SpecialFunctions.BetaRegularized(
                denominatorFreedom / 2,
                (count - 1) / 2.0,
                denominatorFreedom / (denominatorFreedom + (count - 1) * f)
            ),
            ISquared = Math.Max(0, Stats.Ratio(q - (count - 1), q)),
            StandardDeviation = Math.Sqrt(high),
            NewStudy = count < 3 ? null : kind.Effect(mean, Math.Sqrt(high + 1 / meanPrecision), count - 2),
        };
    }

    private static (double Q, double Mean, double Precision) Pool(StudySummary[] studies, double betweenVariance)
    {
        double Weight(StudySummary study) => 1 / (betweenVariance + Stats.Square(study.AverageEffect.StandardError));
        double precision = studies.Sum(Weight),
            mean = studies.Sum(study => Weight(study) * study.AverageEffect.Value) / precision;
        return (studies.Sum(study => Weight(study) * Stats.Square(study.AverageEffect.Value - mean)), mean, precision);
    }
}

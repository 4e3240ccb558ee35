using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>The effects that one person might have, as far as their blanks leave it open.</summary>
/// <param name="Effects">By draw.</param>
/// <param name="Weights">Their chances.</param>
internal sealed record PossibleEffects(double[] Effects, double[] Weights)
{
    /// <summary>The share of the chance that lies beyond each end of an interval.</summary>
    public const double Tail = 0.025;

    /// <summary>Each halves the doubt in an end of the interval.</summary>
    public const int Halvings = 24;

    /// <summary>The log odds of the <see cref="Tail"/>, which make a logistic error's interval its margin.</summary>
    public static double TailLogOdds => Math.Log((1 - Tail) / Tail);

    public double Mean => Dense.Dot(Effects, Weights);

    public double Variance
    {
        get
        {
            double mean = Mean;
            return Effects.Zip(Weights, (effect, weight) => weight * Stats.Square(effect - mean)).Sum();
        }
    }

    /// <summary>
    /// Their mean, with an interval for the person's own. Its ends are the mixture's, since an effect that is one of
    /// two values is far from normal.
    /// </summary>
    /// <param name="doubt">That of each effect.</param>
    public Estimate ToEstimate(Doubt doubt)
    {
        double mean = Mean;
        double margin = Math.Max(Math.Sqrt(doubt.SquaredMargin), double.Epsilon);
        double lower = Math.Min(mean, Quantile(Tail, margin));
        double upper = Math.Max(mean, Quantile(1 - Tail, margin));
        return new Estimate(mean, Math.Sqrt(doubt.Variance + Variance), lower, upper);
    }

    // Each effect's own error is taken as logistic, which an exported graph can compute.
    private double Quantile(double share, double margin)
    {
        double low = Effects.Min() - margin;
        double step = Effects.Max() + margin - low;
        double logOdds = TailLogOdds;
        for (int halving = 0; halving < Halvings; halving++)
        {
            step /= 2;
            double below = 0;
            for (int d = 0; d < Effects.Length; d++)
            {
                below += Weights[d] * Stats.Expit(logOdds * (low + step - Effects[d]) / margin);
            }

            low += below < share ? step : 0;
        }

        return low + step / 2;
    }
}

/// <summary>How far an estimated effect may be from the true one.</summary>
/// <param name="Variance">Its variance.</param>
/// <param name="SquaredMargin">The square of half its interval, before any bounds.</param>
internal readonly record struct Doubt(double Variance, double SquaredMargin)
{
    public static Doubt OfNormal(Estimate estimate) =>
        new(Stats.Square(estimate.StandardError), Stats.Square(Stats.Z95 * estimate.StandardError));

    public static Doubt Mean(Doubt[] doubts) =>
        new(doubts.Average(doubt => doubt.Variance), doubts.Average(doubt => doubt.SquaredMargin));
}

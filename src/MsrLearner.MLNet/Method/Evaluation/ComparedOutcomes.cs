using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet;

/// <summary>Two arms' outcomes in the same people. Their means differ by exactly the average effect.</summary>
/// <param name="Arm">The arm whose effect is meant.</param>
/// <param name="Against">The arm that it is compared with.</param>
public sealed record ComparedOutcomes(ArmOutcome Arm, ArmOutcome Against)
{
    // A risk whose standard error is this many times itself cannot be told from 0, and neither can its ratios.
    private const double LargestRelativeError = 3;

    /// <summary>
    /// The ratio of the two means, with the standard error of its logarithm. Null unless they are risks, and both arms
    /// had events.
    /// </summary>
    public Estimate? RiskRatio { get; init; }

    /// <summary>
    /// The same for their odds. It is a marginal ratio, so it tends to lie nearer 1 than that of a logistic regression with
    /// covariates.
    /// </summary>
    public Estimate? OddsRatio { get; init; }

    /// <summary>Null unless the means are risks, and differ.</summary>
    public NumberNeeded? NumberNeededToTreat { get; init; }

    /// <summary>Adds what follows from two risks and their difference.</summary>
    /// <param name="effect">The difference.</param>
    /// <param name="quantile">How many standard errors make half an interval.</param>
    internal ComparedOutcomes WithRatios(Estimate effect, double quantile)
    {
        Estimate first = Arm.Mean!;
        Estimate second = Against.Mean!;

        // Var(a − b) = Var(a) + Var(b) − 2 Cov(a, b), so a ratio has every allowance that the effect has.
        double variances = Stats.Square(first.StandardError) + Stats.Square(second.StandardError);
        double largest = first.StandardError * second.StandardError;
        double covariance = Math.Clamp((variances - Stats.Square(effect.StandardError)) / 2, -largest, largest);

        // The delta method, for the logarithm of g(a) / g(b).
        Estimate Ratio(Func<double, double> g, Func<double, double> slopeOfLog)
        {
            double ofFirst = slopeOfLog(first.Value);
            double ofSecond = slopeOfLog(second.Value);
            double variance =
                Stats.Square(ofFirst * first.StandardError)
                + Stats.Square(ofSecond * second.StandardError)
                - 2 * ofFirst * ofSecond * covariance;
            double error = Math.Sqrt(Math.Max(0, variance));
            double ratio = g(first.Value) / g(second.Value);
            double factor = Math.Exp(quantile * error);
            return new Estimate(ratio, error, ratio / factor, ratio * factor);
        }

        bool hasRisks = IsAboveZero(Arm) && IsAboveZero(Against);
        bool hasOdds = hasRisks && IsBelowOne(Arm) && IsBelowOne(Against);
        return this with
        {
            RiskRatio = hasRisks ? Ratio(risk => risk, risk => 1 / risk) : null,
            OddsRatio = hasOdds ? Ratio(risk => risk / (1 - risk), risk => 1 / (risk * (1 - risk))) : null,
            NumberNeededToTreat = NumberNeeded.Of(effect),
        };
    }

    internal ComparedOutcomes Reversed() =>
        new(Against, Arm)
        {
            RiskRatio = RiskRatio?.Reciprocal(),
            OddsRatio = OddsRatio?.Reciprocal(),
            NumberNeededToTreat = NumberNeededToTreat?.Reversed(),
        };

    private static bool IsAboveZero(ArmOutcome arm) =>
        arm.Events > 0 && LargestRelativeError * arm.Mean!.Value > arm.Mean.StandardError;

    private static bool IsBelowOne(ArmOutcome arm) =>
        arm.Events < arm.Rows && LargestRelativeError * (1 - arm.Mean!.Value) > arm.Mean.StandardError;
}

using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Every arm's mean outcome over the people of the average effects, whose differences those are.</summary>
/// <param name="scores">The rows' scores, with any suspect studies set aside.</param>
/// <param name="pairs">In the order of the sample's pairs of arms.</param>
internal sealed class OverallOutcomes(ArmScores scores, ArmComparison[] pairs)
{
    private readonly Sample _sample = scores.Sample;
    private readonly Contrast[] _contrasts = scores.Sample.Arms.Pairs;
    private readonly int _control = scores.Sample.Arms.Main.Against;

    /// <summary>The pairs, each with its two arms' outcomes.</summary>
    public ArmComparison[] AddToPairs()
    {
        Estimate[] byArm = _sample.IsSetAside is null ? NetworkAverage.OfEachArm(scores) : CarriedFromTrials();
        var means = new ArmMeans(_sample, [.. _sample.AllRows], [.. byArm.Select((mean, arm) => (arm, mean))]);
        ArmComparison WithOutcomes(ArmComparison pair, Contrast contrast) =>
            pair with
            {
                Outcomes = means.Compare(contrast, pair.AverageEffect),
            };

        return [.. pairs.Zip(_contrasts, WithOutcomes)];
    }

    // A registry's arms may be confounded, but its outcomes were seen. So each is moved by the trials' effect to what
    // it would have been in the control arm.
    private Estimate[] CarriedFromTrials()
    {
        Sample all = _sample with { IsSetAside = null };
        int[] rows = [.. all.AllRows.Where(row => all.Weights[row] > 0 && all.Compares(all.Study[row]))];
        int[] arms = [.. Enumerable.Range(0, all.Coding.Arms)];
        double Predicted(int row, int arm) => scores.Expected(row, arm) - scores.Expected(row, _control);

        // By arm: its share of the people, and how far its average effect lies from the model's.
        double[] shares = Array.ConvertAll(arms, arm =>
            Stats.Mean(rows, row => all.Arm[row] == arm ? 1 : 0, all.Weights)
        );
        double[] corrections = Array.ConvertAll(arms, arm =>
            Effect(arm, _control).Value - Stats.Mean(rows, row => Predicted(row, arm), all.Weights)
        );
        Estimate untreated = scores.Mean(rows, row =>
            all.Outcome[row] - Predicted(row, all.Arm[row]) - corrections[all.Arm[row]]
        );

        // Giving everyone an arm moves each other arm's share of the people by the effect between the two.
        Estimate MeanOf(int arm)
        {
            double ofEffects = arms.Sum(one =>
                arms.Sum(other => shares[one] * shares[other] * Covariance(arm, one, other))
            );
            double error = Math.Sqrt(Stats.Square(untreated.StandardError) + Math.Max(0, ofEffects));
            return Estimate.Of(untreated.Value + Effect(arm, _control).Value, error, untreated.Quantile);
        }

        return Array.ConvertAll(arms, MeanOf);
    }

    // That of an arm's effects against two others.
    private double Covariance(int arm, int one, int other)
    {
        double Variance(int first, int second) => Stats.Square(Effect(first, second).StandardError);

        return (Variance(arm, one) + Variance(arm, other) - Variance(one, other)) / 2;
    }

    private Estimate Effect(int arm, int against)
    {
        if (arm == against)
        {
            return new Estimate(0, 0, 0, 0);
        }

        int pair = Array.IndexOf(_contrasts, new Contrast(arm, against));
        return pair >= 0 ? pairs[pair].AverageEffect : Effect(against, arm).Negated();
    }
}

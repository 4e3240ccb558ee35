using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet;

/// <summary>
/// The effect in the randomised studies and in the others, on the kinds of people that both have. A gap is confounding,
/// or a real difference.
/// </summary>
/// <param name="Randomised">In the randomised studies.</param>
/// <param name="Observational">In the others.</param>
/// <param name="Difference">The second less the first.</param>
/// <param name="PValue">The two-sided p-value for no difference.</param>
public sealed record TrialComparison(Estimate Randomised, Estimate Observational, Estimate Difference, double PValue)
{
    /// <summary>
    /// The same on shared people where both kinds of study have both arms, and otherwise through other arms.
    /// </summary>
    internal static TrialComparison? InNetwork(DoublyRobustScores scores, bool[] isRandomised)
    {
        Estimate? OnSide(bool side) =>
            NetworkAverage.Of(
                scores.ByArm,
                scores.Contrast,
                scores.Sample.AllStudies.Where(k => isRandomised[k] == side)
            );

        TrialComparison? direct = Of(scores, isRandomised);
        if (direct is not null || !scores.Sample.Arms.AreSeveral)
        {
            return direct;
        }

        return OnSide(true) is { } trials && OnSide(false) is { } others ? Between(trials, others) : null;
    }

    internal static TrialComparison? Of(DoublyRobustScores scores, bool[] isRandomised)
    {
        Sample sample = scores.Sample;
        int[] studies = [.. sample.AllStudies.Where(k => sample.Compares(k, scores.Contrast))];
        bool hasBothKinds = studies.DistinctBy(k => isRandomised[k]).Count() == 2;
        if (!hasBothKinds || OnSide(true) is not { } trials || OnSide(false) is not { } others)
        {
            return null;
        }

        return Between(trials, others);

        // Overlap weights: weighting each side's rows by their chance of being on the other gives both the same people.
        Estimate? OnSide(bool side)
        {
            int[] rows = Array.FindAll(scores.Rows, row => isRandomised[sample.Study[row]] == side);
            int[] otherSide = Array.FindAll(studies, k => isRandomised[k] != side);
            var weights = new double[sample.Rows];
            foreach (int row in rows)
            {
                double Chance(int study) => scores.ByArm.Nuisances.Membership[row][study];
                weights[row] = sample.Weights[row] * Stats.Ratio(otherSide.Sum(Chance), studies.Sum(Chance));
            }

            Func<int, double> score = scores.ScoresAmong(rows);
            double mean = Stats.Mean(rows, score, weights);
            (double error, double freedom) = sample.Units.Jackknife(
                rows,
                row => weights[row] * (score(row) - mean),
                row => weights[row]
            );
            double variance = error * error + scores.ByArm.VarianceOfBlanks(rows, weights, scores.Pull, () => error);
            variance += scores.ByArm.Counterparts.VarianceOfAverage(rows, weights, scores.Pull);
            bool isThin = scores.Average(rows) is null || freedom < 2 * Sample.FewestInAnArm;
            return isThin ? null : sample.Kind.Effect(mean, Math.Sqrt(variance), freedom);
        }
    }

    internal TrialComparison Reversed() =>
        new(Randomised.Negated(), Observational.Negated(), Difference.Negated(), PValue);

    private static TrialComparison Between(Estimate trials, Estimate others)
    {
        double errorOfGap = double.Hypot(trials.StandardError, others.StandardError);
        var difference = Stats.Interval(others.Value - trials.Value, errorOfGap, double.PositiveInfinity);
        double z = Stats.Ratio(Math.Abs(difference.Value), difference.StandardError);
        return new TrialComparison(trials, others, difference, 2 * Stats.UpperTail(z));
    }
}

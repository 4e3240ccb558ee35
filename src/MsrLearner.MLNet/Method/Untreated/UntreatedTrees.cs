using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Untreated;

/// <summary>
/// What a sum of curves misses, such as an interaction. Where the cross-fitted nuisances predict better, trees copy the
/// gap between the two. That gap holds little noise, so they need no held-out rows of their own.
/// </summary>
internal static class UntreatedTrees
{
    private const int MostRows = 10_007;
    private const int Rounds = 3;

    /// <param name="untreated">The rows.</param>
    /// <param name="indices">By row, the additive model's v(x) · β_k.</param>
    /// <param name="features">Those that the trees may ask about.</param>
    /// <param name="work">The threads.</param>
    /// <returns>Null if the additive model does as well.</returns>
    public static BoostedFunction? Fit(UntreatedRows untreated, double[] indices, int[] features, Work work)
    {
        Sample sample = untreated.Sample;
        int[] rows = Array.FindAll(Stats.Spread(sample.Rows, MostRows), row => untreated.Weights[row] > 0);
        double Loss(int row, double mean) => untreated.Weights[row] * Stats.Square(untreated.Targets[row] - mean);
        double Gain(int row) => Loss(row, untreated.MeanAt(indices[row])) - Loss(row, untreated.HeldOut[row]);
        if (features.Length == 0 || sample.Units.ZOfSum(rows, Gain) <= EvidenceNeeded.NuisanceTrees)
        {
            return null;
        }

        FeatureMatrix inputs = InputsOf(sample, rows, features);
        var learner = new BinnedTrees(new BinnedInputs(inputs, work), work);
        double[] fitted = Dense.Gather(rows, row => indices[row]);
        var rounds = new BoostingRound[Rounds];
        for (int r = 0; r < Rounds; r++)
        {
            rounds[r] = NewtonStep(untreated, rows, fitted, learner);
            for (int i = 0; i < rows.Length; i++)
            {
                fitted[i] += rounds[r].At(inputs[i]);
            }
        }

        return new BoostedFunction(features, rounds);
    }

    private static FeatureMatrix InputsOf(Sample sample, int[] rows, int[] features)
    {
        var inputs = new FeatureMatrix(rows.Length, features.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < features.Length; j++)
            {
                inputs[i][j] = sample.Features[rows[i]][features[j]];
            }
        }

        return inputs;
    }

    private static BoostingRound NewtonStep(UntreatedRows untreated, int[] rows, double[] fitted, BinnedTrees learner)
    {
        int[] places = [.. Enumerable.Range(0, rows.Length)];
        double[] means = Array.ConvertAll(fitted, untreated.MeanAt);
        double[] gaps = Dense.Gather(places, i =>
            (untreated.HeldOut[rows[i]] - means[i]) / untreated.VarianceAt(means[i])
        );
        double[] weights = Dense.Gather(places, i => untreated.Weights[rows[i]] * untreated.VarianceAt(means[i]));

        // The learner takes weights with a mean of 1, and labels with a mean square of 1.
        double meanWeight = weights.Average();
        double size = Math.Sqrt(Stats.Mean(places, i => Stats.Square(gaps[i]), weights));
        double[] labels = Array.ConvertAll(gaps, gap => Stats.Ratio(gap, size));
        double[] relative = Array.ConvertAll(weights, weight => weight / meanWeight);
        RoundParts trees = learner.Fit(new RoundRows(places, labels, relative, Seed: 0, "the untreated outcome"));
        return new BoostingRound(BoostingRound.AllStudies, size, [.. trees.Parts]);
    }
}

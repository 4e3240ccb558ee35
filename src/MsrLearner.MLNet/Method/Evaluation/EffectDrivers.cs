using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Ranks features by how much of the predicted effect's variance their deciles explain.</summary>
internal static class EffectDrivers
{
    private const int Bins = 10;
    private const int MostRows = 10_007;

    public static EffectDriver[] Rank(Sample sample, double[] predicted)
    {
        int[] rows = Array.FindAll(Stats.Spread(sample.Rows, MostRows), row => sample.Weights[row] > 0);
        double mean = Stats.Mean(rows, row => predicted[row], sample.Weights);
        double total = rows.Sum(row => sample.Weights[row] * Stats.Square(predicted[row] - mean));

        EffectDriver Driver(string name, int feature)
        {
            (double explained, int bins) = BetweenBins(sample, rows, feature, predicted, mean);

            // Less what that many bins would explain by chance: the adjusted R².
            double unexplained =
                (1 - Stats.Ratio(explained, total)) * Stats.Ratio(rows.Length - 1, rows.Length - bins, 1);
            return new EffectDriver(name, Math.Clamp(1 - unexplained, 0, 1));
        }

        return [.. sample.FeatureNames.Select(Driver).OrderByDescending(driver => driver.Share)];
    }

    // The predictions' sum of squares between the bins of one feature.
    private static (double Squares, int Bins) BetweenBins(
        Sample sample,
        int[] rows,
        int feature,
        double[] predicted,
        double mean
    )
    {
        int[] sorted = [.. rows];
        float[] values = Array.ConvertAll(rows, row => sample.Features[row][feature]);
        Array.Sort(values, sorted);

        double squares = 0;
        int bins = 0;
        int start = 0;
        while (start < sorted.Length)
        {
            int end = EndOfBin(values, start);
            double sum = 0;
            double weight = 0;
            foreach (int row in sorted.AsSpan(start..end))
            {
                sum += sample.Weights[row] * (predicted[row] - mean);
                weight += sample.Weights[row];
            }

            squares += sum * sum / weight;
            bins++;
            start = end;
        }

        return (squares, bins);
    }

    // A bin ends between two values, once it is full or the next value alone would fill one.
    private static int EndOfBin(float[] sorted, int start)
    {
        int binRows = Math.Max(1, sorted.Length / Bins);
        for (int end = start + 1; end < sorted.Length; end++)
        {
            bool isFull = end - start >= binRows;
            bool nextFillsOne = sorted[Math.Min(end + binRows, sorted.Length) - 1] == sorted[end];
            if (sorted[end] != sorted[end - 1] && (isFull || nextFillsOne))
            {
                return end;
            }
        }

        return sorted.Length;
    }
}

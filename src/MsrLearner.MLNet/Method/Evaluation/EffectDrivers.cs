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
        return
        [
            .. sample
                .FeatureNames.Select(
                    (name, feature) =>
                    {
                        int[] sorted = [.. rows];
                        float[] values = Array.ConvertAll(rows, row => sample.Features[row][feature]);
                        Array.Sort(values, sorted);
                        double explained = 0,
                            sum = 0,
                            weight = 0;
                        int bins = 0;
                        for (int i = 0, start = 0; i < sorted.Length; i++)
                        {
                            sum += sample.Weights[sorted[i]] * (predicted[sorted[i]] - mean);
                            weight += sample.Weights[sorted[i]];

                            // A bin ends between two values, once it is full or the next value alone would fill one.
                            int binRows = Math.Max(1, sorted.Length / Bins);
                            if (
                                i + 1 == sorted.Length
                                || (
                                    values[i + 1] != values[i]
                                    && (
                                        i + 1 - start >= binRows
                                        || values[Math.Min(i + binRows, sorted.Length - 1)] == values[i + 1]
                                    )
                                )
                            )
                            {
                                (explained, sum, weight, start, bins) = (
                                    explained + sum * sum / weight,
                                    0,
                                    0,
                                    i + 1,
                                    bins + 1
                                );
                            }
                        }

                        // Less what that many bins would explain by chance.
                        return new EffectDriver(
                            name,
                            Math.Clamp(
                                1
                                    - (1 - Stats.Ratio(explained, total))
                                        * Stats.Ratio(rows.Length - 1, rows.Length - bins, 1),
                                0,
                                1
                            )
                        );
                    }
                )
                .OrderByDescending(driver => driver.Share),
        ];
    }
}

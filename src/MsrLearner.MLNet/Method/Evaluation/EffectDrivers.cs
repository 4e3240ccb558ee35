using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Ranks features by how much of the predicted effect's variance within groups their deciles explain.
/// </summary>
internal sealed class EffectDrivers
{
    private const int Bins = 10;
    private const int MostRows = 10_007;

    private readonly Sample _sample;
    private readonly double[] _weights;
    private readonly int[] _groupOfRow;
    private readonly int[] _rows;
    private readonly double[] _centred;
    private readonly int _groups;

    private EffectDrivers(Sample sample, double[] predicted, double[] weights, int[] groupOfRow)
    {
        _sample = sample;
        _weights = weights;
        _groupOfRow = groupOfRow;
        _rows = Array.FindAll(Stats.Spread(sample.Rows, MostRows), row => weights[row] > 0);
        _centred = new double[sample.Rows];
        foreach (IEnumerable<int> group in _rows.GroupBy(row => groupOfRow[row]))
        {
            double mean = Stats.Mean(group, row => predicted[row], weights);
            _groups++;
            foreach (int row in group)
            {
                _centred[row] = predicted[row] - mean;
            }
        }
    }

    /// <param name="sample">The rows.</param>
    /// <param name="predicted">Their effects.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="groupOfRow">Their studies, or 0 for all to compare everyone with everyone.</param>
    public static EffectDriver[] Rank(Sample sample, double[] predicted, double[] weights, int[] groupOfRow) =>
        new EffectDrivers(sample, predicted, weights, groupOfRow).Rank();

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

    private EffectDriver[] Rank()
    {
        double total = _rows.Sum(row => _weights[row] * Stats.Square(_centred[row]));
        int freedom = _rows.Length - _groups;
        EffectDriver Driver(string name, int feature)
        {
            // It may go with something that drives the effect, but plays no part in it.
            if (_sample.UnusedIndicators.Contains(feature))
            {
                return new EffectDriver(name, 0);
            }

            List<int[]> bins = BinsOf(feature);

            // Less what that many bins would explain by chance: the adjusted R².
            double unexplained =
                (1 - Stats.Ratio(Explained(bins), total)) * Stats.Ratio(freedom, freedom + 1 - bins.Count, 1);
            return new EffectDriver(name, Math.Clamp(1 - unexplained, 0, 1));
        }

        return [.. _sample.FeatureNames.Select(Driver).OrderByDescending(driver => driver.Share)];
    }

    private List<int[]> BinsOf(int feature)
    {
        int[] sorted = [.. _rows];
        float[] values = Array.ConvertAll(_rows, row => _sample.Features[row][feature]);
        Array.Sort(values, sorted);
        List<int[]> bins = [];
        for (int start = 0; start < sorted.Length; start += bins[^1].Length)
        {
            bins.Add(sorted[start..EndOfBin(values, start)]);
        }

        return bins;
    }

    // The sum of squares that the bins' indicators explain, beside a level for each group.
    private double Explained(List<int[]> bins)
    {
        var sums = new double[bins.Count];
        double[][] weightOfCell = Dense.Zeros(_sample.Studies, bins.Count);
        for (int bin = 0; bin < bins.Count; bin++)
        {
            foreach (int row in bins[bin])
            {
                sums[bin] += _weights[row] * _centred[row];
                weightOfCell[_groupOfRow[row]][bin] += _weights[row];
            }
        }

        double[][] gram = Dense.Zeros(bins.Count, bins.Count);
        foreach (double[] ofGroup in weightOfCell)
        {
            double weight = ofGroup.Sum();
            for (int bin = 0; bin < bins.Count; bin++)
            {
                double[] centred = Array.ConvertAll(ofGroup, other => -Stats.Ratio(other, weight));
                centred[bin]++;
                Dense.AddScaled(gram[bin], ofGroup[bin], centred);
            }
        }

        return Dense.QuadraticForm(Cholesky.Inverse(gram, Sandwich.Aliasing), sums);
    }
}

using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>Each feature's range, centre and scale, among its values that are not NaN.</summary>
internal sealed class FeatureSpread
{
    public FeatureSpread(FeatureMatrix features)
    {
        int width = features.Width;
        Features = features;
        Lowest = [.. Enumerable.Repeat(float.PositiveInfinity, width)];
        Highest = [.. Enumerable.Repeat(float.NegativeInfinity, width)];
        Counts = new int[width];
        IsTwoValued = [.. Enumerable.Repeat(true, width)];

        var sums = new double[width];
        for (int row = 0; row < features.Rows; row++)
        {
            AddValues(features[row], sums);
        }

        Centres = [.. sums.Zip(Counts, (sum, count) => sum / count)];
        var squares = new double[width];
        for (int row = 0; row < features.Rows; row++)
        {
            AddSquares(features[row], squares);
        }

        // Scaling a rare indicator to unit variance would let its few rows claim a huge effect.
        double Scale(double sum, int j) =>
            IsTwoValued[j] ? ((double)Highest[j] - Lowest[j]) / 2 : Math.Sqrt(sum / Counts[j]);
        Scales = [.. squares.Select(Scale)];
    }

    public FeatureMatrix Features { get; }

    public float[] Lowest { get; }

    public float[] Highest { get; }

    /// <summary>The rows that have a value.</summary>
    public int[] Counts { get; }

    public double[] Centres { get; }

    public double[] Scales { get; }

    public bool[] IsTwoValued { get; }

    /// <summary>Each feature's mean or, if it has only two values, the commoner.</summary>
    public float[] UsualValues()
    {
        float Commoner(int j) => Centres[j] - Lowest[j] > Highest[j] - Centres[j] ? Highest[j] : Lowest[j];

        return [.. Centres.Select((centre, j) => IsTwoValued[j] ? Commoner(j) : (float)centre)];
    }

    /// <summary>At most so many of a feature's values, evenly spaced among the rows that have one.</summary>
    public double[] SomeValues(int feature, int most)
    {
        int[] places = Stats.Spread(Counts[feature], most);
        int[]? rows =
            Counts[feature] == Features.Rows
                ? null
                : [.. Enumerable.Range(0, Features.Rows).Where(row => !float.IsNaN(Features[row][feature]))];
        return Dense.Gather(places, i => Features[rows?[i] ?? i][feature]);
    }

    private void AddValues(ReadOnlySpan<float> x, double[] sums)
    {
        for (int j = 0; j < x.Length; j++)
        {
            if (!float.IsNaN(x[j]))
            {
                Counts[j]++;
                sums[j] += x[j];
                Lowest[j] = x[j] < Lowest[j] ? x[j] : Lowest[j];
                Highest[j] = x[j] > Highest[j] ? x[j] : Highest[j];
            }
        }
    }

    private void AddSquares(ReadOnlySpan<float> x, double[] squares)
    {
        for (int j = 0; j < x.Length; j++)
        {
            if (!float.IsNaN(x[j]))
            {
                squares[j] += Stats.Square(x[j] - Centres[j]);
                IsTwoValued[j] &= x[j] == Lowest[j] | x[j] == Highest[j];
            }
        }
    }
}

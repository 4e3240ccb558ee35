using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>Each feature's range, centre and scale.</summary>
internal sealed class FeatureSpread
{
    public FeatureSpread(FeatureMatrix features)
    {
        int width = features.Width;
        (float[] lowest, float[] highest) = (features[0].ToArray(), features[0].ToArray());
        double[] centres = new double[width],
            squares = new double[width];
        for (int i = 0; i < features.Rows; i++)
        {
            ReadOnlySpan<float> x = features[i];
            for (int j = 0; j < x.Length; j++)
            {
                centres[j] += x[j];
                lowest[j] = x[j] < lowest[j] ? x[j] : lowest[j];
                highest[j] = x[j] > highest[j] ? x[j] : highest[j];
            }
        }

        centres = Array.ConvertAll(centres, sum => sum / features.Rows);
        bool[] isTwoValued = [.. Enumerable.Repeat(true, width)];
        for (int i = 0; i < features.Rows; i++)
        {
            ReadOnlySpan<float> x = features[i];
            for (int j = 0; j < x.Length; j++)
            {
                squares[j] += Stats.Square(x[j] - centres[j]);
                isTwoValued[j] = isTwoValued[j] && (x[j] == lowest[j] | x[j] == highest[j]);
            }
        }

        (Features, Lowest, Highest, Centres, IsTwoValued) = (features, lowest, highest, centres, isTwoValued);

        // Scaling a rare indicator to unit variance would let its few rows claim a huge effect.
        Scales =
        [
            .. squares.Select(
                (sum, j) => IsTwoValued[j] ? ((double)Highest[j] - Lowest[j]) / 2 : Math.Sqrt(sum / Features.Rows)
            ),
        ];
    }

    public FeatureMatrix Features { get; }

    public float[] Lowest { get; }

    public float[] Highest { get; }

    public double[] Centres { get; }

    public double[] Scales { get; }

    public bool[] IsTwoValued { get; }
}

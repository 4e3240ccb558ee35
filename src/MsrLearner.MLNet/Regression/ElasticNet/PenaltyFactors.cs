using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>Penalty factors that make an elastic net indifferent to the scale of its columns.</summary>
internal static class PenaltyFactors
{
    /// <summary>
    /// 0 for the intercept in column 0, then each column's standard deviation; infinite where that is 0.
    /// </summary>
    public static double[] Standardising(int width, IEnumerable<Block<float>> blocks)
    {
        double[] sums = new double[width],
            squares = new double[width];
        foreach (Block<float> block in blocks)
        {
            Dense.AddTimes(block.Columns, block.Weights, sums);
            block.AddSquares(squares);
        }

        var factors = new double[width];
        for (int j = 1; j < width; j++)
        {
            double variance = squares[j] / sums[0] - Stats.Square(sums[j] / sums[0]);
            factors[j] = variance > 1e-10 * squares[j] / sums[0] ? Math.Sqrt(variance) : double.PositiveInfinity;
        }

        return factors;
    }
}

using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>A block's probabilities, by output and then row. A single output is the second of two classes.</summary>
internal static class Softmax
{
    public static double[][] Of(Block<float> block, double[][] coefficients) =>
        Of(block, coefficients, Dense.Zeros(coefficients.Length, block.Target.Length));

    /// <summary>Writes them at the start of each row of a buffer.</summary>
    public static double[][] Of(Block<float> block, double[][] coefficients, double[][] probabilities)
    {
        Span<double> total = stackalloc double[block.Target.Length];
        total.Fill(coefficients.Length == 1 ? 1 : 0);
        Dense.Clear(probabilities);
        _ = BringIntoCache(block.Columns);
        Dense.AddCombinations(probabilities, coefficients, block.Columns);
        foreach (double[] logits in probabilities)
        {
            Span<double> odds = logits.AsSpan(0, total.Length);
            Exponentials.Exp(odds);
            Dense.AddScaled(total, 1, odds);
        }

        TensorPrimitives.Reciprocal(total, total);
        foreach (double[] odds in probabilities)
        {
            TensorPrimitives.Multiply(odds.AsSpan(0, total.Length), total, odds);
        }

        return probabilities;
    }

    // The processor fetches ahead of reads in order, but not of a tile that hops between columns. The sum keeps the
    // reads from being dropped.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static float BringIntoCache(float[][] columns)
    {
        const int FloatsInALine = 16;
        float sum = 0;
        foreach (float[] column in columns)
        {
            for (int i = 0; i < column.Length; i += FloatsInALine)
            {
                sum += column[i];
            }
        }

        return sum;
    }
}

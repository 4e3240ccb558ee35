using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Regression.Smoothing;

/// <summary>Places inducing points among the rows, and turns likeness to them into independent columns.</summary>
internal static class InducingPoints
{
    private const int Passes = 4;
    private const double Faintest = 1e-6;

    /// <summary>
    /// Moves each point to the mean of the rows nearest to it. A point with too few is dropped, so that none gives a
    /// row away.
    /// </summary>
    /// <param name="inputs">By input, then row.</param>
    /// <param name="start">By input, then point.</param>
    /// <param name="fewestRows">The fewest rows behind a point.</param>
    public static double[][] Settle(double[][] inputs, double[][] start, int fewestRows)
    {
        double[][] rows = Dense.Transpose(inputs, inputs[0].Length),
            points = start;
        for (int pass = 1; pass <= Passes; pass++)
        {
            int count = points[0].Length;
            var sums = Dense.Zeros(count, inputs.Length);
            (int[] members, double[] distances) = (new int[count], new double[count]);
            foreach (double[] row in rows)
            {
                Array.Clear(distances);
                Dense.AddSquaredDistances(points, row, distances);
                int nearest = TensorPrimitives.IndexOfMin<double>(distances);
                members[nearest]++;
                Dense.AddScaled(sums[nearest], 1, row);
            }

            int needed = pass == Passes ? fewestRows : 1;
            points = Dense.Transpose(
                [
                    .. Enumerable
                        .Range(0, count)
                        .Where(j => members[j] >= needed)
                        .Select(j => Array.ConvertAll(sums[j], value => value / members[j])),
                ],
                inputs.Length
            );
        }

        return points;
    }

    /// <summary>Λ^−½ Uᵀ for the points' kernel U Λ Uᵀ, without the directions too faint to matter.</summary>
    public static double[][] Whitening(double[][] points)
    {
        int count = points[0].Length;
        double[][] kernel = Dense.Zeros(count, count);
        SmoothTerms.Likenesses(points, points, Dense.Filled(points.Length, 1), kernel, Dense.Zeros(count, count));
        Evd<double> spectrum = Matrix<double>.Build.DenseOfRowArrays(Dense.Mirror(kernel)).Evd(Symmetricity.Symmetric);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(j => (Size: spectrum.EigenValues[j].Real, Direction: spectrum.EigenVectors.Column(j)))
                .Where(axis => axis.Size > Faintest * count)
                .OrderByDescending(axis => axis.Size)
                .Select(axis => (axis.Direction / Math.Sqrt(axis.Size)).ToArray()),
        ];
    }
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Smoothing;

namespace MsrLearner.MLNet.Tests;

public class SmoothingTests
{
    private readonly Random _random = new(1);

    [Fact]
    public void TheGradientIsThatOfTheMarginalLikelihoodWrittenOutInFull()
    {
        const int Count = 60;
        (double[][] inputs, double[][] points, double[] multipliers) = (
            [Draw(Count), Draw(Count)],
            [Draw(7), Draw(7)],
            Draw(Count)
        );
        double[] target =
        [
            .. Draw(Count).Select((noise, i) => multipliers[i] * Math.Sin(2 * inputs[0][i]) + 0.5 * noise),
        ];
        double Deviance(double[] at)
        {
            Matrix<double> Kernel(double[][] left, double[][] right) =>
                Matrix<double>.Build.Dense(left[0].Length, right[0].Length, (i, j) =>
                    Matern(
                        Math.Sqrt(
                            left.Select((input, d) => Math.Pow(Math.Exp(at[d]) * (input[i] - right[d][j]), 2)).Sum()
                        )
                    )
                );
            Matrix<double> cross = Matrix<double>.Build.DiagonalOfDiagonalArray(multipliers) * Kernel(inputs, points),
                identity = Matrix<double>.Build.DenseIdentity(Count);
            Matrix<double> covariance =
                identity
                + cross
                    * (Kernel(points, points) + 1e-5 * Matrix<double>.Build.DenseIdentity(7)).Solve(cross.Transpose())
                    / Math.Exp(at[2]);
            Vector<double> y = Vector<double>.Build.DenseOfArray(target);
            return Count * Math.Log(y * covariance.Solve(y)) + Math.Log(covariance.Determinant());
        }

        double[] start = [0.2, -0.5, 0.3];
        double Moved(int j, double step) =>
            Deviance([.. start.Select((value, other) => other == j ? value + step : value)]);

        Close(
            start.Select((_, j) => (Moved(j, 1e-5) - Moved(j, -1e-5)) / 2e-5),
            new SparseProcess(inputs, points, multipliers, target).Gradient(start[..2], start[2]),
            1e-5
        );
    }

    [Fact]
    public void TheInputThatMattersGetsTheShortLengthScaleAndNoPointIsATrainingRow()
    {
        double[][] features = [Draw(800), Draw(800), Draw(800)];
        double[] target = [.. Draw(800).Select((noise, i) => Math.Cos(2 * features[1][i]) + 0.3 * noise)];

        SmoothTerms terms = new SmoothLearner(
            features,
            Dense.Filled(800, 1),
            target,
            Dense.Filled(800, 1),
            0
        ).Learn([])!;

        double[] scales = [.. features.Select((_, j) => terms.Projection.Sum(input => input[j]))];
        Assert.InRange(scales[1], 4 * Math.Max(scales[0], scales[2]), 10);
        Assert.All(Dense.Transpose(features, 800), row =>
        {
            var likenesses = new double[terms.Points[0].Length];
            terms.Likenesses(row, likenesses);
            Assert.InRange(likenesses.Max(), 0, 1 - 1e-9);
        });
    }

    private static double Matern(double distance) =>
        (1 + Math.Sqrt(5) * distance + 5 * distance * distance / 3) * Math.Exp(-Math.Sqrt(5) * distance);

    private double[] Draw(int count) => [.. Normal.Samples(_random, 0, 1).Take(count)];
}

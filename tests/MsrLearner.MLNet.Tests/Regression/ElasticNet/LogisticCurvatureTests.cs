using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;

namespace MsrLearner.MLNet.Tests;

public class LogisticCurvatureTests
{
    [Theory]
    [InlineData(3, 11)]
    [InlineData(9, 11)]
    [InlineData(3, 201)]
    public void EachClassGetsItsOwnBlockOfTheHessian(int classes, int width)
    {
        const int Rows = 150;
        Matrix<double> x = Matrix<double>.Build.Random(Rows, width, 1).Map(value => (double)(float)value),
            gamma = Matrix<double>.Build.Random(classes, width, 2) / width;
        Matrix<double> chances = (x * gamma.Transpose()).PointwiseExp().NormalizeRows(1);
        double[] weights = [.. Enumerable.Range(0, Rows).Select(row => 1.0 + row % 3)];
        var block = new Block<float>(
            new RowGroup(0, 0, new int[Rows]),
            [.. x.ToColumnArrays().Select(column => column.Select(value => (float)value).ToArray())],
            new double[Rows],
            weights
        );
        var hessian = new LogisticCurvature([block], width, Dense.Zeros(classes, RowGroup.MaxRows));
        hessian.At(Dense.Zeros(classes, width));

        Assert.All(hessian.At(gamma.ToRowArrays()), (curvature, k) =>
            Close(
                (
                    x.Transpose()
                    * Matrix<double>.Build.DenseDiagonal(Rows, Rows, row =>
                        weights[row] * chances[row, k] * (1 - chances[row, k])
                    )
                    * x
                ).Enumerate(),
                Enumerable.Range(0, width).SelectMany(curvature.Column),
                1e-10
            )
        );
    }
}

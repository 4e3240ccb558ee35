using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Tests;

public class HierarchicalPosteriorTests
{
    [Theory]
    [InlineData(12)]
    [InlineData(1)]
    public void EliminatingStudiesOneByOneEqualsSolvingThemTogether(int rows)
    {
        const int Studies = 3,
            Width = 3;
        Matrix<double>[] designs =
        [
            .. Enumerable.Range(0, Studies).Select(k => Matrix<double>.Build.Random(rows, Width, k)),
        ];
        Vector<double>[] targets =
        [
            .. Enumerable.Range(0, Studies).Select(k => Vector<double>.Build.Random(rows, 10 + k)),
        ];
        var family = new PriorFamily("any", true);
        double[] precisions = [1, 2, 0.5];
        var posterior = new HierarchicalPosterior(
            [
                .. designs.Select(
                    (x, k) =>
                        new Moments(Width)
                        {
                            Gram = (x.Transpose() * x).ToRowArrays(),
                            Cross = [.. x.Transpose() * targets[k]],
                        }
                ),
            ],
            [new(family, [1, 2], false), new(family, [0], true), new(family, [2], true)]
        );
        posterior.Solve(precisions, [0.3, 0.7, 0.05]);

        // The parameters are β_0, then each study's deviations in columns 0 and 2.
        Matrix<double> Select(int k) =>
            Matrix<double>.Build.Dense(Width, Width + 2 * Studies, (i, j) =>
                j == i || (i != 1 && j == Width + 2 * k + i / 2) ? 1 : 0
            );
        var information = Matrix<double>.Build.DenseOfDiagonalArray([
            0,
            1 / 0.3,
            1 / 0.3,
            1 / 0.7,
            20,
            1 / 0.7,
            20,
            1 / 0.7,
            20,
        ]);
        var score = Vector<double>.Build.Dense(information.RowCount);
        for (int k = 0; k < Studies; k++)
        {
            information += precisions[k] * (designs[k] * Select(k)).TransposeThisAndMultiply(designs[k] * Select(k));
            score += precisions[k] * (designs[k] * Select(k)).TransposeThisAndMultiply(targets[k]);
        }

        double[][] gradient =
        [
            [1, 2, -1],
            [0.5, 0, 1],
            [-1, 1, 3],
        ];
        Vector<double> joint = Enumerable
            .Range(0, Studies)
            .Select(k => Select(k).Transpose() * Vector<double>.Build.Dense(gradient[k]))
            .Aggregate((a, b) => a + b);
        Close(
            Enumerable.Range(0, Studies).SelectMany(k => Select(k) * information.Solve(score)),
            posterior.Coefficients.SelectMany(beta => beta),
            1e-10
        );
        Assert.Equal(
            joint * information.Solve(joint),
            posterior.Covariance(posterior.SharedCovariance).Variance(gradient),
            1e-10
        );

        // The evidence on column 0's deviations, from their block of the shrinkage matrix.
        Matrix<double> shrinkage = Matrix<double>.Build.Dense(Studies, Studies, (k, other) =>
            (k == other ? 1 : 0) - information.Inverse()[Width + 2 * k, Width + 2 * other] / 0.7
        );
        var expected = GroupEvidence.From(
            shrinkage.Trace(),
            (shrinkage * shrinkage).Trace(),
            Enumerable.Range(0, Studies).Sum(k => Math.Pow(information.Solve(score)[Width + 2 * k], 2)),
            0.7
        );
        GroupEvidence actual = posterior.Evidence(new(family, [0], true), 0.7);
        Close([expected.Count, expected.Noise, expected.Squares], [actual.Count, actual.Noise, actual.Squares], 1e-8);
    }

    [Fact]
    public void PoolingMergesStudiesThatAgreeAndSeparatesThoseThatDoNot()
    {
        double Spread(double difference)
        {
            double[] slopes =
            [
                .. Fit(new World { Rows = 3000, Effect = (x, k) => (1 + difference * k) * x[0] }.Draw(1))
                    .Model.Coefficients.Where(c => c.Term == "x1")
                    .Select(c => c.Value),
            ];
            return slopes.Max() - slopes.Min();
        }

        Assert.InRange(Spread(0), 0, 0.05);
        Assert.Equal(2, Spread(1), 0.25);
    }
}

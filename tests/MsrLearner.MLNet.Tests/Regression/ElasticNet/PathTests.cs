using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;

namespace MsrLearner.MLNet.Tests;

public class PathTests
{
    [Theory]
    [InlineData(20)]
    [InlineData(Curvature.WidestWhole + 50)]
    public void TheCrossValidatedSolutionMeetsTheOptimalityConditions(int width)
    {
        Row[] rows = new World { Rows = 150, Width = width }.Draw(1);
        RowGroup[] groups =
        [
            .. Enumerable
                .Range(0, rows.Length)
                .GroupBy(i => i % 5)
                .Select(fold => new RowGroup(0, fold.Key, [.. fold])),
        ];
        double X(int i, int j) => j == 0 ? 1 : rows[i].Features[j - 1] + 3;
        Block Build(RowGroup group) =>
            new(
                group,
                [.. Enumerable.Range(0, width + 1).Select(j => group.Gather(i => X(i, j)))],
                group.Gather(i => rows[i].Label / 2),
                group.Gather(_ => 1)
            );
        var work = new Work();
        PathChoice choice = PenaltyPath.CrossValidate(
            GaussianSolver.ForFolds(
                groups,
                Build,
                new Folds([], [], 5).AllSets,
                [0, .. Dense.Filled(width, 1)],
                alpha: 1,
                work
            ),
            rows.Length,
            work
        );
        double Residual(int i, double[] beta) => rows[i].Label / 2 - beta.Select((value, j) => value * X(i, j)).Sum();
        double[] final = choice.Coefficients.OnAllRows[0],
            residuals = [.. rows.Select((_, i) => Residual(i, final))];

        // The lasso's gradient is λ sign(β) where β is not 0, and within ±λ elsewhere.
        double[] gradient =
        [
            .. final.Select((_, j) => residuals.Select((residual, i) => residual * X(i, j)).Average()),
        ];
        Close(
            final.Select(
                (value, j) =>
                    j == 0 ? 0
                    : value == 0 ? Math.Clamp(gradient[j], -choice.Lambda, choice.Lambda)
                    : Math.Sign(value) * choice.Lambda
            ),
            gradient,
            2e-3
        );
        Assert.Equal(
            rows.Select((_, i) => Math.Pow(Residual(i, choice.Coefficients.Without(i % 5)[0]), 2)).Sum(),
            choice.Loss,
            1e-6
        );
        Assert.InRange(final.Count(value => value != 0), 3, 40);
    }

    [Fact]
    public void ScadLeavesALargeCoefficientUnshrunkAndFollowsItsThresholdRule()
    {
        var orthonormal = new Moments(4)
        {
            Gram =
            [
                [1, 0, 0, 0],
                [0, 1, 0, 0],
                [0, 0, 1, 0],
                [0, 0, 0, 1],
            ],
            Cross = [0.5, 1.5, 3, 5],
            Weight = 1,
        };
        var solver = new ScadSolver(new GaussianSolver(orthonormal, null, [1, 1, 1, 1], alpha: 1, 1e-16), [1, 1, 1, 1]);
        solver.Solve(1);

        Close([0, 0.5, (2.7 * 3 - 3.7) / 1.7, 5], solver.Coefficients[0], 1e-3);
    }
}

using MsrLearner.MLNet.Regression.Selection;

namespace MsrLearner.MLNet.Tests;

public class StackingTests
{
    [Fact]
    public void TwoFitsGetThePosteriorMeanThatQuadratureGives()
    {
        double[][] products =
        [
            [105, 98],
            [98, 101],
        ];
        double Density(double w) => w * Math.Exp(-(w * w * 105 + 2 * w * (1 - w) * 98 + (1 - w) * (1 - w) * 101) / 2);
        double[] grid = [.. Enumerable.Range(0, 1000).Select(i => (i + 0.5) / 1000)];

        Assert.Equal(
            grid.Sum(w => w * Density(w)) / grid.Sum(Density),
            new Stacking([2, 1]).Weights(products, noise: 1, leastWeight: 0)[0],
            0.01
        );
    }

    [Fact]
    public void WithoutEvidenceTheWeightsAreThePriorsLessThoseTooSmallToKeep() =>
        Close(
            [0.75, 0.25, 0],
            new Stacking([0.6, 0.2, 0.004]).Weights(
                [
                    [1, 1, 1],
                    [1, 1, 1],
                    [1, 1, 1],
                ],
                noise: 1,
                leastWeight: 0.02
            ),
            0.02
        );
}

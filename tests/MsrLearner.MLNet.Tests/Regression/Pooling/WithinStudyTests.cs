using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Tests;

public class WithinStudyTests
{
    private const double LevelVariance = 0.05;

    // Six studies of eight rows, far apart in x.
    private static readonly double[][] s_x =
    [
        .. Enumerable.Range(0, 6).Select(k => Enumerable.Range(0, 8).Select(i => 2 * k + 0.2 * i).ToArray()),
    ];

    [Fact]
    public void TheSharedSlopeIsThatOfALeastSquaresFitWithALevelForEachStudy()
    {
        var random = new Random(1);
        double[][] y = [.. s_x.Select((xs, k) => xs.Select(x => 3 * k - x + random.NextDouble()).ToArray())];

        double slope = s_x.Zip(y, Statistics.Covariance).Sum() / s_x.Sum(Statistics.Variance);

        Assert.All(Fit(y).Coefficients, study => Assert.Equal(slope, study[1], 1e-6));
    }

    [Fact]
    public void TheCovarianceIsThatOfTheErrorsUnderThePrior()
    {
        var random = new Random(2);
        (double Error, double Variance) AtFirstStudy(double x)
        {
            double[] levels = [.. s_x.Select(_ => Normal.Sample(random, 0, Math.Sqrt(LevelVariance)))];
            PartialPooling fit = Fit([
                .. s_x.Select((xs, k) => xs.Select(own => levels[k] + own + Normal.Sample(random, 0, 1)).ToArray()),
            ]);
            double[][] gradient = Dense.Zeros(s_x.Length, 2);
            gradient[0] = [1, x];
            return (Dense.Dot(fit.Coefficients[0], [1, x]) - levels[0] - x, fit.Covariance().Variance(gradient));
        }

        foreach (double x in (double[])[0.7, 4])
        {
            var draws = Enumerable.Range(0, 2000).Select(_ => AtFirstStudy(x)).ToList();

            Assert.InRange(draws.Average(draw => draw.Error * draw.Error) / draws[0].Variance, 0.9, 1.1);
        }
    }

    private static PartialPooling Fit(double[][] y)
    {
        Moments Of(double[] x, double[] own) =>
            Moments.Of(
                2,
                [new Block(new RowGroup(0, 0, []), [Dense.Filled(x.Length, 1), x], own, Dense.Filled(x.Length, 1))]
            );

        PriorGroup[] prior = [new(new PriorFamily("levels", false), [0], IsDeviation: true)];
        return new PartialPooling(
            [.. s_x.Zip(y, Of)],
            prior,
            Dense.Filled(s_x.Length, 1),
            new Work(),
            [LevelVariance],
            isNoiseKnown: true,
            [new EffectBlock(0, 2)]
        );
    }
}

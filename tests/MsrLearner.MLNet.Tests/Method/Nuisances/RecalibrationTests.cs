using Microsoft.ML.Trainers.FastTree;

namespace MsrLearner.MLNet.Tests;

public class RecalibrationTests
{
    private static readonly CrossFitOptions s_stockTrees = LinearNuisances with
    {
        Pooling = NuisancePooling.Pooled,
        Propensity = ml =>
            ml.BinaryClassification.Trainers.FastTree(
                new FastTreeBinaryTrainer.Options { NumberOfThreads = 1, MemoryStatistics = false }
            ),
    };

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void StockTreesComeCloseToTheTruePropensity(double confounding)
    {
        Row[] rows = new World { Propensity = (x, k) => 1 / (1 + Math.Exp(0.5 * k - 0.5 - confounding * x[2])) }.Draw(
            1
        );
        double Error(CrossFitOptions options) =>
            Math.Sqrt(
                CrossFit(rows, options)
                    .Average(row => Math.Pow(row.CrossFitPropensity[row.Study[^1] - '0'] - row.Known, 2))
            );

        double calibrated = Error(s_stockTrees);

        Assert.InRange(calibrated, 0, confounding == 0 ? 0.05 : 0.17);
        Assert.InRange(Error(s_stockTrees with { CalibratePropensity = false }), 1.5 * calibrated, 1);
    }

    [Fact]
    public void ThePapersPresetTakesALearnerAsItIs() => Assert.False(CrossFitOptions.AsPublished.CalibratePropensity);
}

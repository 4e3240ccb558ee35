using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public class CorrelatedBenchmarkTests
{
    [Fact]
    public void TwoReadingsOfOneConfounderAreAsStrongTogetherAsItIsAlone()
    {
        Row[] once = new World
        {
            Rows = 2000,
            Width = 2,
            Baseline = (x, _) => x[1],
            Effect = (_, _) => 0,
        }.Draw(1);
        var random = new Random(2);
        Row[] twice =
        [
            .. once.Select(row =>
                row with
                {
                    Features = [.. row.Features, row.Features[1] + (float)Normal.Sample(random, 0, 0.2)],
                }
            ),
        ];

        ConfoundingBenchmark Strongest(Row[] rows) =>
            FitFinalStage(rows, LinearEffect).Evaluation.HiddenConfounding()!.Benchmarks[0];

        Assert.Equal(["x2", "x3"], Strongest(twice).Covariates.Order());
        Assert.Equal(Strongest(once).OutcomeShare, Strongest(twice).OutcomeShare, 0.05);
        Assert.Equal(1, Strongest(twice).OutcomeShare, 0.15);
    }
}

using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Tests;

/// <summary>What a large sample tries on a few folds only must still be found.</summary>
public class ShortCutTests
{
    [Fact]
    public void ScreeningKeepsTheFlexibleModelsThatHelpOnAnyThreads()
    {
        var random = new Random(1);
        Row[] rows = new Trials { Studies = 2, RowsEach = LargeSamples.Rows / 2 + 50 }.Draw(1);
        foreach (Row row in rows)
        {
            float[] x = row.Features;
            row.Label = (float)(2 * Math.Sign(x[0] * x[1]) + Normal.Sample(random, 0, 1));
        }

        FitSummary On(int threads) => Fit(rows, new CrossFitOptions { Threads = threads }).Model.Summary;
        FitSummary summary = On(threads: 2);

        Assert.Contains("smooth function, boosted", summary.Nuisances.OutcomeLearner, StringComparison.Ordinal);
        Assert.InRange(summary.Nuisances.OutcomeRSquared, 0.7, 0.82);
        Assert.Equal(summary.AverageEffect, On(threads: 1).AverageEffect);
    }

    [Fact]
    public void FoldsThatFollowAGuideReachWhatTheyWouldByThemselves()
    {
        const int Classes = 4;
        var random = new Random(2);
        Block<float> Draw(int block)
        {
            double[] classes = [.. Enumerable.Range(0, 200).Select(_ => (double)random.Next(Classes))];
            float[] Column(int j) =>
                Array.ConvertAll(classes, own => j == 0 ? 1 : (float)Normal.Sample(random, own == j ? 0.5 : 0, 1));

            float[][] columns = [.. Enumerable.Range(0, 8).Select(Column)];
            return new Block<float>(new RowGroup(0, block % 5, new int[200]), columns, classes, Dense.Filled(200, 1));
        }

        Block<float>[] blocks = [.. Enumerable.Range(0, 10).Select(Draw)];
        double[] factors = PenaltyFactors.Standardising(8, blocks);
        LogisticSolver Solver(TrainingSet set) => new(blocks, set, Classes, factors, Penalty.UsualAlpha);
        TrainingSet[] sets = [.. Enumerable.Range(0, 5).Select(TrainingSet.Without), TrainingSet.AllRowsOf(5)];

        PathChoice guided = PenaltyPath.CrossValidate(
            FoldFits.Of(sets, new Work(), Solver),
            2000,
            new Work(),
            guides: 2
        );

        double loss = 0;
        foreach (TrainingSet set in sets)
        {
            var exact = new LogisticSolver(blocks, set, Classes, factors, Penalty.UsualAlpha, tolerance: 1e-8);
            exact.Start();
            exact.Solve(guided.Lambda);
            loss += exact.HeldOutLoss();

            // A path stops short of the exact solution, by less than a slope's standard error.
            Close(
                exact.Coefficients.SelectMany(ofClass => ofClass[1..]),
                guided.Coefficients[set].SelectMany(ofClass => ofClass[1..]),
                0.05
            );
        }

        Assert.Equal(loss, guided.Loss, 2.0);
    }
}

using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public class FewClustersTests
{
    private static readonly CrossFitOptions s_clustered = LinearNuisances with
    {
        Columns = new() { Cluster = "Cluster" },
    };

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void OnlyClustersThatWereMatchedStayTogetherAndCountAsOne(bool isMatched)
    {
        // x1 is shared by two wards, and bears on the outcome in a way that no model can learn.
        Row[] rows = Wards(
            seed: 1,
            wardsEach: 20,
            armOfWard: ward => isMatched ? ward % 2 : ward / 3 % 2,
            wardsAlike: 2
        );

        MultiStudyRLearnerTransformer fit = Fit(rows, s_clustered);

        IDataView crossFitted = Causal.Transforms.CrossFit(s_clustered).Fit(rows.View()).Transform(rows.View());
        int[] folds = [.. crossFitted.GetColumn<int>(new CrossFitColumns().Fold)];
        bool areTogether = rows.Zip(folds)
            .GroupBy(pair => pair.First.Cluster / 2)
            .All(set => set.DistinctBy(pair => pair.Second).Count() == 1);
        Assert.Equal((isMatched, isMatched), (areTogether, fit.Warns(FitWarningKind.MatchedClusters, "'x1'")));
        Assert.Equal(isMatched ? 10 : 20, fit.Model.Summary.Studies[0].IndependentUnits);
        Assert.Equal(isMatched, fit.Model.Summary.AverageEffect.StandardError < 0.15);
    }

    [Fact]
    public void WhatAWholeSmallTrialSharesIsNoMatching()
    {
        Row[] rows = Wards(seed: 1, wardsEach: 6, armOfWard: ward => ward % 2, wardsAlike: 6);

        MultiStudyRLearnerTransformer fit = Fit(rows, s_clustered with { Folds = 3 });

        Assert.False(fit.Warns(FitWarningKind.MatchedClusters));
        Assert.Equal(6, fit.Model.Summary.Studies[0].IndependentUnits);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void ASubgroupTestOnThirtySixClustersKeepsItsLevel()
    {
        var options = new MultiStudyRLearnerOptions
        {
            Effect = EffectForm.Constant,
            Penalty = EffectPenalty.None,
            Columns = s_clustered.Columns,
        };
        double PValue(int seed)
        {
            Row[] rows = Wards(seed, wardsEach: 12, armOfWard: ward => ward % 2, wardsAlike: 1);
            var random = new Random(seed);
            int[] kindOfWard = [.. Enumerable.Range(0, 18).Select(_ => random.Next(4))];
            return FitFinalStage(rows, options)
                .Evaluation.InteractionPValue(rows.Select(row => $"{kindOfWard[row.Cluster / 2]}"))!
                .Value;
        }

        double[] pValues = [.. Enumerable.Range(0, 150).Select(PValue)];

        Assert.InRange(pValues.Count(p => p < 0.05), 0, 11);
        Assert.InRange(pValues.Count(p => p < 0.5), 45, 90);
    }

    // Three trials, with wards of ten people who share an arm. The effect is 1.
    private static Row[] Wards(int seed, int wardsEach, Func<int, int> armOfWard, int wardsAlike)
    {
        double[] levels = [.. Normal.Samples(new Random(seed + 1000), 0, 1).Take(3 * wardsEach)];
        Row InWard(Row row, int index)
        {
            int ward = index / 10;
            return row with
            {
                Cluster = ward,
                Treatment = armOfWard(ward) == 1,
                Features = [ward / wardsAlike, row.Features[1]],
                Label = row.Label + armOfWard(ward) + levels[ward / wardsAlike],
                CrossFitOutcome = [.. row.CrossFitOutcome.Select(mean => mean + 0.5)],
            };
        }

        return
        [
            .. new Trials
            {
                Studies = 3,
                RowsEach = 10 * wardsEach,
                Effect = (_, _) => 0,
            }
                .Draw(seed)
                .Select(InWard),
        ];
    }
}

namespace MsrLearner.MLNet.Tests;

public class ComparatorTests
{
    [Fact]
    public void TheStudySpecificLearnerIsOneRLearnerPerStudy()
    {
        Row[] rows = new World().Draw(1);
        IEnumerable<double> separate = Enumerable
            .Range(0, 3)
            .SelectMany(k =>
                Values(
                    FitFinalStage(
                        [
                            .. rows.Where(row => row.Study == World.Name(k))
                                .Select(row =>
                                    row with
                                    {
                                        CrossFitOutcome = [row.CrossFitOutcome[k]],
                                        CrossFitPropensity = [row.CrossFitPropensity[k]],
                                        CrossFitMembership = [1],
                                    }
                                ),
                        ],
                        Unpenalised
                    )
                )
            );

        Close(
            separate,
            Values(Causal.Trainers.StudySpecificRLearner(new() { Penalize = false }).Fit(rows.View())),
            1e-8
        );
    }

    [Fact]
    public void ThePooledLearnerIsOneRLearnerOnTheMergedRows()
    {
        Row[] rows = new World().Draw(2);
        Row[] merged =
        [
            .. rows.Select(row =>
                row with
                {
                    Study = "all",
                    CrossFitOutcome = [row.CrossFitOutcome[row.Study[^1] - '0']],
                    CrossFitPropensity = [row.CrossFitPropensity[row.Study[^1] - '0']],
                    CrossFitMembership = [1],
                }
            ),
        ];
        Scored[] expected = Predict(FitFinalStage(merged, Unpenalised), rows),
            actual = Predict(Reload(Causal.Trainers.PooledRLearner(new() { Penalize = false }).Fit(rows.View())), rows);

        Close(expected.Select(row => (double)row.Score), actual.Select(row => (double)row.Score), 1e-6);
        Close(expected.Select(row => (double)row.StandardError), actual.Select(row => (double)row.StandardError), 1e-6);
    }

    [Fact]
    public void TheIntegrativeLearnerRemovesHiddenConfoundingThatBiasesThePooledOne()
    {
        var world = new World
        {
            Rows = 6000,
            Studies = 2,
            LogOdds = (_, k) => k,
            Propensity = (_, _) => 0.5,
            Effect = (x, _) => 1 + x[0],
        };
        var random = new Random(3);

        // In the registry, unrecorded fitness raises both the outcome and the chance of treatment.
        Row[] rows =
        [
            .. world
                .Draw(3)
                .Select(row =>
                    row.Study == "s01" && random.NextDouble() < (row.Treatment ? 0.8 : 0.2)
                        ? row with
                        {
                            Label = row.Label + 2.5,
                        }
                        : row
                ),
        ];
        var crossFit = Causal.Transforms.CrossFit(LinearNuisances);
        var integrative = crossFit
            .Append(Causal.Trainers.IntegrativeRLearner(new() { Trials = ["s00"] }))
            .Fit(rows.View());

        Assert.InRange(world.Error(crossFit.Append(Causal.Trainers.PooledRLearner(new())).Fit(rows.View())), 0.8, 2);
        Assert.InRange(world.Error(Reload(integrative)), 0, 0.03);
        Assert.True(integrative.LastTransformer.Warns(FitWarningKind.HiddenConfounding, "'s01'"));
    }
}

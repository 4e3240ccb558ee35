namespace MsrLearner.MLNet.Tests;

public class CrossFitTests
{
    [Theory]
    [InlineData("flat", NuisancePooling.PerStudy)]
    [InlineData("nested", NuisancePooling.Pooled)]
    [InlineData("cached", NuisancePooling.Blend)]
    [InlineData("repeated", NuisancePooling.PerStudy)]
    public void ALearnerThatMemorisesItsRowsLeaksNothing(string chain, NuisancePooling pooling)
    {
        MLContext ml = Ml;
        Row[] rows = new World { Rows = 300 }.Draw(1);
        var stage = ml.Causal()
            .Transforms.CrossFit(
                LinearNuisances with
                {
                    Outcome = c => new Memoriser(c),
                    Pooling = pooling,
                    Repeats = chain == "repeated" ? 3 : 1,
                }
            );
        var before = ml.Transforms.NormalizeMinMax("Features");
        var after = ml.Transforms.CopyColumns("Copy", "Label");
        var pipeline = chain switch
        {
            "nested" => after.Append(before.Append(stage)).Append(after),
            "cached" => before
                .AppendCacheCheckpoint(ml)
                .Append(stage.Append(after))
                .AppendCacheCheckpoint(ml)
                .Append(after),
            _ => before.Append(stage).Append(after),
        };
        var fitted = pipeline.Fit(rows.View());

        Close(
            new double[900],
            Rows<Row>(fitted.Transform(rows.View()))
                .SelectMany(row => row.CrossFitOutcome)
                .Select(value => value - Memoriser.Unseen),
            1e-9
        );

        // The same covariates with another outcome are a new row, which gets every fold's model and shows that they do memorise.
        Row changed = Rows<Row>(fitted.Transform(new[] { rows[0] with { Label = 99 } }.View()))[0];
        Assert.Equal(
            (Memoriser.Unseen + 4 * rows[0].Label) / 5,
            changed.CrossFitOutcome[rows[0].Study[^1] - '0'],
            1e-5
        );
    }

    [Fact]
    public void ARowsOwnOutcomeReachesItsDefaultPredictionOnlyThroughTuning()
    {
        Row[] rows = new World().Draw(2);
        double Own(Row[] data) => CrossFit(data, new())[0].CrossFitOutcome[rows[0].Study[^1] - '0'];
        double OwnAfterMoving(int moved) =>
            Own([.. rows.Select((row, i) => i == moved ? row with { Label = row.Label + 5 } : row)]);

        // In-sample, a row among 200 with four coefficients would move its own prediction by about 0.1.
        Assert.InRange(Math.Abs(OwnAfterMoving(0) - Own(rows)), 0, 0.02);
    }

    [Fact]
    public void DuplicateRowsStillGetBalancedFolds()
    {
        Row[] rows =
        [
            .. Enumerable
                .Range(0, 400)
                .Select(i => new Row
                {
                    Features = [i % 2],
                    Treatment = i / 2 % 2 == 0,
                    Study = i / 4 % 2 == 0 ? "a" : "b",
                    Label = i / 8 % 2,
                }),
        ];
        int[] folds = FoldsOf(rows, LinearNuisances);

        Assert.Equal(
            Enumerable.Repeat(20, 20),
            rows.Select((row, i) => (row.Study, row.Treatment, folds[i]))
                .CountBy(cell => cell)
                .Select(cell => cell.Value)
        );
    }

    [Fact]
    public void AClusterStaysInOneFoldAndIsNumberedWithinItsStudy()
    {
        Row[] rows = [.. new World().Draw(3).Select((row, i) => row with { Cluster = i % 15 })];
        CrossFitOptions options = LinearNuisances with { Columns = new() { Cluster = "Cluster" } };
        int[] folds = FoldsOf(rows, options);
        var staged = Causal
            .Transforms.CrossFit(options)
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect))
            .Fit(rows.View());

        Assert.Equal(45, rows.Select((row, i) => (row.Study, row.Cluster, folds[i])).Distinct().Count());
        Assert.All(folds.CountBy(fold => fold), fold => Assert.InRange(fold.Value, 100, 140));
        Assert.All(staged.LastTransformer.Model.Summary.Studies, study => Assert.Equal(15, study.IndependentUnits));
    }

    [Fact]
    public void KnownPropensitiesReplaceFittedOnesAndAWrongOneIsFlagged()
    {
        Row[] rows = new World
        {
            Rows = 900,
            Propensity = (x, k) =>
                k == 0 ? 0.7
                : x[0] > 0 ? 0.995
                : 0.4,
        }.Draw(4);
        Row[] byStudy = CrossFit(
            rows,
            LinearNuisances with
            {
                KnownPropensities = new Dictionary<string, double> { ["s00"] = 0.7 },
            }
        );
        Row[] byRow = CrossFit(rows, LinearNuisances with { KnownPropensityColumnName = "Known" });

        Assert.All(byStudy, row =>
            Assert.True(row.CrossFitPropensity is [0.7, >= 0.01 and <= 0.99, >= 0.01 and <= 0.99])
        );
        Assert.All(byRow, row => Assert.Equal(row.Known, row.CrossFitPropensity[row.Study[^1] - '0']));
        Assert.True(
            Fit(rows, LinearNuisances with { KnownPropensities = new Dictionary<string, double> { ["s00"] = 0.5 } })
                .Warns(FitWarningKind.PropensityConflict, "'s00'")
        );
        Assert.Equal(0.7, CrossFit(rows, new()).Average(row => row.CrossFitPropensity[0]), 0.06);
    }

    [Theory]
    [InlineData(NuisanceLearners.Auto, NuisancePooling.Blend)]
    [InlineData(NuisanceLearners.Linear, NuisancePooling.Pooled)]
    [InlineData(NuisanceLearners.ElasticNet, NuisancePooling.PerStudy)]
    [InlineData(NuisanceLearners.LightGbm, NuisancePooling.Blend)]
    [InlineData(NuisanceLearners.FastTree, NuisancePooling.Pooled)]
    public void BuiltInLearnersApproachTheTrueNuisances(NuisanceLearners learners, NuisancePooling pooling)
    {
        Row[] rows = new World { Rows = 3000, Baseline = (x, k) => x[0] + 0.3 * k }.Draw(5),
            fitted = CrossFit(rows, new() { Learners = learners, Pooling = pooling });
        double Error(Func<Row, double[]> nuisance) =>
            rows.Zip(fitted, (a, b) => nuisance(a).Zip(nuisance(b), (x, y) => (x - y) * (x - y)).Average()).Average();

        Assert.InRange(Error(row => row.CrossFitOutcome), 0, 0.15);
        Assert.InRange(Error(row => row.CrossFitPropensity), 0, 0.005);
        Assert.InRange(Error(row => row.CrossFitMembership), 0, 0.001);
    }

    [Fact]
    public void TheDefaultBendsWhereAStudyEnrolsOnlyTheMiddleOfARange()
    {
        Row[] rows = new World
        {
            Rows = 2000,
            Studies = 2,
            LogOdds = (x, k) => k * (1.5 - 2 * x[0] * x[0]),
        }.Draw(6);

        Assert.InRange(
            rows.Zip(CrossFit(rows, new()), (a, b) => Math.Pow(a.CrossFitMembership[0] - b.CrossFitMembership[0], 2))
                .Average(),
            0,
            0.003
        );
    }

    [Fact]
    public void TreesMayNotRecogniseTreatedGroupsByTheirCovariates()
    {
        // Forty classes, each treated or not as a whole, and each with its own value of x2.
        Row[] rows =
        [
            .. new World
            {
                Rows = 2000,
                Studies = 1,
                Propensity = (_, _) => 0,
                Effect = (_, _) => 0,
            }
                .Draw(10)
                .Select(
                    (row, i) =>
                        row with
                        {
                            Features = [row.Features[0], i % 40, row.Features[2]],
                            Treatment = i % 40 / 4 % 2 == 0,
                            Label = row.Label + (i % 40 / 4 % 2 == 0 ? 1 : 0),
                        }
                ),
        ];
        MultiStudyRLearnerTransformer fit = Fit(rows, new());

        Assert.True(fit.Warns(FitWarningKind.PoorOverlap, "simpler propensity model"));
        Assert.Equal(1, fit.Model.Summary.AverageEffect.Value, 0.15);
    }

    [Fact]
    public void RepeatsSteadyASmallFit()
    {
        Row[] rows = new World { Rows = 120 }.Draw(7);
        double Spread(int repeats) =>
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(
                Enumerable
                    .Range(0, 10)
                    .Select(seed =>
                        Fit(
                            rows,
                            LinearNuisances with
                            {
                                Seed = seed,
                                Repeats = repeats,
                            }
                        ).Model.Summary.AverageEffect.Value
                    )
            );

        Assert.InRange(Spread(9), 0, 0.6 * Spread(1));
    }

    [Fact]
    public void ChangingTheFeaturesBetweenTheStagesLeavesMembershipRight()
    {
        Row[] rows = new World().Draw(8);
        var changed = Causal
            .Transforms.CrossFit(LinearNuisances)
            .Append(Ml.Transforms.NormalizeMinMax("Features"))
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect));

        Close(Scores(Fit(rows), rows), Scores(Reload(changed.Fit(rows.View())), rows), 1e-4);
    }

    [Fact]
    public void CrossFittedDataMayBeSavedAndTrainedOnLater()
    {
        Row[] rows = [.. new World().Draw(11).Select((row, i) => row with { Weight = 1 + i % 3 })];
        CrossFitOptions weighted = LinearNuisances with { Columns = new() { ExampleWeight = "Weight" } };
        string path = Path.Combine(AppContext.BaseDirectory, "cross-fitted.idv");
        using (FileStream file = File.Create(path))
        {
            Ml.Data.SaveAsBinary(Causal.Transforms.CrossFit(weighted).Fit(rows.View()).Transform(rows.View()), file);
        }

        Assert.Equal(
            Scores(Fit(rows, weighted), rows),
            Scores(Causal.Trainers.MultiStudyRLearner(LinearEffect).Fit(Ml.Data.LoadFromBinary(path)), rows)
        );
    }

    [Fact]
    public void ProgressRisesToOneAndCancellationStopsTheFit()
    {
        Row[] rows = new World().Draw(9);
        var fractions = new List<double>();
        using var cancellation = new CancellationTokenSource();
        Fit(rows, options: LinearEffect with { Progress = new Listener(step => fractions.Add(step.Fraction)) });

        Assert.Equal(fractions.Order(), fractions);
        Assert.Equal((0, 1), (fractions[0], fractions[^1]));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Fit(
                rows,
                LinearNuisances with
                {
                    Progress = new Listener(_ => cancellation.Cancel()),
                },
                LinearEffect with
                {
                    CancellationToken = cancellation.Token,
                }
            )
        );
    }

    private static int[] FoldsOf(Row[] rows, CrossFitOptions options) =>
        [.. Causal.Transforms.CrossFit(options).Fit(rows.View()).Transform(rows.View()).GetColumn<int>("CrossFitFold")];

    private sealed class Listener(Action<FitProgress> act) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => act(value);
    }
}

using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;
using Factory = System.Func<Microsoft.ML.MLContext, Microsoft.ML.IEstimator<Microsoft.ML.ITransformer>>;

namespace MsrLearner.MLNet.Tests;

public class StockLearnerTests
{
    // The outcome is positive, because L-BFGS offers only Poisson regression.
    private static readonly World s_world = new()
    {
        Rows = 900,
        Studies = 2,
        LogOdds = (x, k) => 1.5 * k * x[0],
        Propensity = (x, _) => 1 / (1 + Math.Exp(-x[2])),
        Baseline = (x, k) => 10 + k + 2 * x[2],
    };

    private static readonly Dictionary<string, (Factory Regression, Factory Binary, Factory Multiclass)> s_families =
        new()
        {
            ["FastTree"] = (
                ml =>
                    ml.Regression.Trainers.FastTree(
                        new FastTreeRegressionTrainer.Options
                        {
                            NumberOfTrees = 30,
                            NumberOfLeaves = 4,
                            NumberOfThreads = 1,
                            MemoryStatistics = false,
                        }
                    ),
                FastTreeBinary,
                ml => ml.MulticlassClassification.Trainers.OneVersusAll(FastTreeBinary(ml))
            ),
            ["LightGbm"] = (
                ml =>
                    ml.Regression.Trainers.LightGbm(
                        new LightGbmRegressionTrainer.Options
                        {
                            NumberOfIterations = 20,
                            NumberOfLeaves = 4,
                            NumberOfThreads = 1,
                        }
                    ),
                ml =>
                    ml.BinaryClassification.Trainers.LightGbm(
                        new LightGbmBinaryTrainer.Options
                        {
                            NumberOfIterations = 15,
                            NumberOfLeaves = 3,
                            NumberOfThreads = 1,
                        }
                    ),
                ml =>
                    ml.MulticlassClassification.Trainers.LightGbm(
                        new LightGbmMulticlassTrainer.Options
                        {
                            NumberOfIterations = 15,
                            NumberOfLeaves = 3,
                            NumberOfThreads = 1,
                        }
                    )
            ),
            ["Sdca"] = (
                ml =>
                    ml.Regression.Trainers.Sdca(
                        new SdcaRegressionTrainer.Options
                        {
                            NumberOfThreads = 1,
                            MaximumNumberOfIterations = 20,
                            L2Regularization = 0.01f,
                            L1Regularization = 0,
                        }
                    ),
                ml =>
                    ml.BinaryClassification.Trainers.SdcaLogisticRegression(
                        new SdcaLogisticRegressionBinaryTrainer.Options
                        {
                            NumberOfThreads = 1,
                            MaximumNumberOfIterations = 20,
                            L2Regularization = 0.01f,
                            L1Regularization = 0,
                        }
                    ),
                ml =>
                    ml.MulticlassClassification.Trainers.SdcaMaximumEntropy(
                        new SdcaMaximumEntropyMulticlassTrainer.Options
                        {
                            NumberOfThreads = 1,
                            MaximumNumberOfIterations = 20,
                            L2Regularization = 0.01f,
                            L1Regularization = 0,
                        }
                    )
            ),
            ["Lbfgs"] = (
                ml => ml.Regression.Trainers.LbfgsPoissonRegression(),
                ml => ml.BinaryClassification.Trainers.LbfgsLogisticRegression(),
                ml => ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy()
            ),
            ["chain with a normaliser"] = (
                ml =>
                    ml.Transforms.NormalizeMeanVariance("Scaled", "Features")
                        .Append(ml.Regression.Trainers.LbfgsPoissonRegression(featureColumnName: "Scaled")),
                ml =>
                    ml.Transforms.NormalizeMinMax("Features")
                        .Append(
                            ml.BinaryClassification.Trainers.LbfgsLogisticRegression(
                                l1Regularization: 0,
                                l2Regularization: 0.1f
                            )
                        ),
                ml =>
                    ml.Transforms.NormalizeMeanVariance("Features")
                        .Append(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy())
            ),
        };

    public static TheoryData<string> Families => [.. s_families.Keys];

    [Theory]
    [MemberData(nameof(Families))]
    public void EachFamilyWorksInEveryRoleAndSurvivesSaving(string family)
    {
        (Factory regression, Factory binary, Factory multiclass) = s_families[family];
        Row[] rows = s_world.Draw(1);
        var fit = Causal
            .Transforms.CrossFit(
                new CrossFitOptions
                {
                    Folds = 3,
                    Outcome = regression,
                    Propensity = binary,
                    Membership = multiclass,
                }
            )
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect))
            .Fit(rows.View());
        NuisanceQuality quality = fit.LastTransformer.Model.Summary.Nuisances;

        Assert.InRange(quality.OutcomeRSquared, 0.6, 1);
        Assert.InRange(quality.PropensityRSquared, 0.1, 0.25);
        Assert.InRange(quality.MembershipRSquared, 0.2, 0.4);
        Assert.InRange(s_world.Error(fit), 0, 0.15);
        Assert.Equivalent(Predict(fit, rows[..10]), Predict(Reload(fit), rows[..10]), strict: true);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void EachFamilyModelsABinaryOutcomeAsAProbability(string family)
    {
        Row[] rows = (
            s_world with
            {
                IsBinary = true,
                Baseline = (x, _) => 1 / (1 + Math.Exp(-2 * x[1])),
                Effect = (_, _) => 0,
            }
        ).Draw(2);
        Row[] fitted = CrossFit(
            rows,
            LinearNuisances with
            {
                Folds = 3,
                Pooling = NuisancePooling.Pooled,
                Outcome = s_families[family].Binary,
            }
        );

        Assert.InRange(
            rows.Zip(fitted, (a, b) => Math.Pow(a.CrossFitOutcome[0] - b.CrossFitOutcome[0], 2)).Average(),
            0,
            0.02
        );
    }

    [Fact]
    public void OutputThatIsNotAProbabilityIsRefused()
    {
        Row[] rows = s_world.Draw(3);

        Refuses(
            () =>
                Fit(
                    rows,
                    LinearNuisances with
                    {
                        Propensity = ml =>
                            ml.BinaryClassification.Trainers.SdcaNonCalibrated(maximumNumberOfIterations: 2),
                    }
                ),
            "propensity learner",
            "study 's00'",
            "calibrated"
        );
        Refuses(
            () => Fit(rows, LinearNuisances with { Propensity = s_families["Sdca"].Regression }),
            "propensity learner",
            "not a probability"
        );
        Refuses(
            () =>
                Fit(
                    rows,
                    LinearNuisances with
                    {
                        Membership = ml => ml.MulticlassClassification.Trainers.NaiveBayes(),
                    }
                ),
            "membership learner",
            "not probabilities"
        );
        Refuses(
            () => Fit(rows, LinearNuisances with { Outcome = s_families["Lbfgs"].Binary }),
            "outcome learner",
            "regression"
        );
    }

    [Fact]
    public void AStudyTooSmallForTheLearnerGetsItsMeanAndAWarning()
    {
        Row[] rows =
        [
            .. s_world.Draw(4).Select((row, i) => i < 15 ? row with { Study = "tiny", Label = 50 + i } : row),
        ];
        CrossFitOptions options = LinearNuisances with
        {
            Pooling = NuisancePooling.PerStudy,
            Outcome = s_families["LightGbm"].Regression,
        };
        CrossFitTransformer stage = Causal.Transforms.CrossFit(options).Fit(rows.View());

        Assert.Equal(57, Rows<Row>(stage.Transform(rows.View()))[0].CrossFitOutcome[2], 3.0);
        Assert.Contains(stage.Warnings, warning => warning.Message.Contains("'tiny'", StringComparison.Ordinal));
    }

    [Fact]
    public void ALearnerThatIgnoresTheWeightsIsFlagged()
    {
        Row[] rows = [.. s_world.Draw(5).Select((row, i) => row with { Weight = 1 + i % 2 })];
        bool Warns(string? weights) =>
            Fit(
                    rows,
                    LinearNuisances with
                    {
                        Columns = new() { ExampleWeight = "Weight" },
                        Propensity = ml =>
                            ml.BinaryClassification.Trainers.LbfgsLogisticRegression(exampleWeightColumnName: weights),
                    }
                )
                .Warns(FitWarningKind.Learner, "ignored the weights");

        Assert.Equal((true, false), (Warns(null), Warns("Weight")));
    }

    private static FastTreeBinaryTrainer FastTreeBinary(MLContext ml) =>
        ml.BinaryClassification.Trainers.FastTree(
            new FastTreeBinaryTrainer.Options
            {
                NumberOfTrees = 15,
                NumberOfLeaves = 3,
                NumberOfThreads = 1,
                MemoryStatistics = false,
            }
        );
}

using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Tests;

public class NonlinearEffectTests
{
    private static readonly World s_curved = new() { Rows = 3000, Effect = (x, _) => 2 * Math.Abs(x[0]) };
    private static readonly World s_interacting = new()
    {
        Rows = 3000,
        Effect = (x, _) => x[0] > 0 && x[1] > 0 ? 4 : 0,
    };

    [Fact]
    public void APolynomialRecoversAQuadraticExactlyAndGoesStraightOutsideTheData()
    {
        var world = new World { Noise = 0, Effect = (x, _) => 1 - x[0] + x[0] * x[0] };
        Row[] rows = world.Draw(1);
        MultiStudyRLearnerTransformer fit = FitFinalStage(rows, Unpenalised with { Effect = EffectForm.Polynomial(2) });
        double edge = rows.Max(row => row.Features[0]);

        Close(rows.Select(row => world.TrueEffect(row.Features)), Scores(fit, rows), 1e-5);
        Assert.Equal(
            1 - edge + edge * edge + (2 * edge - 1) * (50 - edge),
            Scores(fit, [rows[0] with { Features = [50, 0, 0] }])[0],
            1e-3
        );
    }

    [Fact]
    public void GivenKnotsSpanTheNaturalSplinesOfTheTextbookFormula()
    {
        Row[] draft = new World().Draw(2);
        double low = draft.Min(row => row.Features[0]),
            high = draft.Max(row => row.Features[0]);
        double Term(double x, double knot) =>
            (Math.Pow(Math.Max(0, x - knot), 3) - Math.Pow(Math.Max(0, x - high), 3)) / (high - knot);
        var world = new World
        {
            Noise = 0,
            Effect = (x, _) => Term(x[0], low) - 3 * Term(x[0], -0.5) + 2 * Term(x[0], 1),
        };
        Row[] rows = world.Draw(2),
            probes = [.. rows[..20], rows[0] with { Features = [-9, 0, 0] }, rows[0] with { Features = [9, 0, 0] }];
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            rows,
            Unpenalised with
            {
                Effect = EffectForm.SplineAt(new Dictionary<string, double[]> { ["x1"] = [-0.5, 1] }),
            }
        );

        Close(probes.Select(row => world.TrueEffect(row.Features)), Scores(Reload(fit), probes), 1e-4);
    }

    [Theory]
    [InlineData(EffectPenalty.None, StudyWeighting.OwnStudy)]
    [InlineData(EffectPenalty.PartialPooling, StudyWeighting.OwnStudy)]
    [InlineData(EffectPenalty.PartialPooling, StudyWeighting.TreatmentAdjusted)]
    [InlineData(EffectPenalty.ElasticNet, StudyWeighting.OwnStudy)]
    public void EachStudyMayHaveItsOwnBasis(EffectPenalty penalty, StudyWeighting weighting)
    {
        Row[] rows = (s_curved with { Effect = (x, k) => k == 1 ? 3 * Math.Abs(x[0]) : 1 }).Draw(3);
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            rows,
            new()
            {
                Penalty = penalty,
                Weighting = weighting,
                Effect = EffectForm.Constant,
                StudyEffects = new Dictionary<string, EffectForm>
                {
                    ["s01"] = EffectForm.Spline(3),
                    ["s02"] = EffectForm.Linear,
                },
            }
        );
        Scored[] scored = Predict(
            Reload(fit),
            [rows[0] with { Features = [0, 0, 0] }, rows[0] with { Features = [1.5f, 0, 0] }]
        );

        Assert.Equal([1, 13, 4], fit.Model.Coefficients.GroupBy(c => c.Study).Select(study => study.Count()));
        Assert.Equal(scored[0].StudyEffects[0], scored[1].StudyEffects[0]);
        Assert.InRange(scored[1].StudyEffects[1] - scored[0].StudyEffects[1], 2.5, 5);
    }

    [Fact]
    public void ModifiersMayBeASubsetOfTheConfounders()
    {
        Row[] rows = new World().Draw(4);
        MultiStudyRLearnerTransformer fit = Fit(rows, options: LinearEffect with { EffectModifiers = ["x1"] });

        Assert.Equal(["(Intercept)", "x1"], fit.Model.Coefficients.Select(c => c.Term).Distinct());
        Refuses(() => Fit(rows, options: LinearEffect with { EffectModifiers = ["age"] }), "'age'", "'x1'");
    }

    [Theory]
    [InlineData("LightGbm", StudyWeighting.OwnStudy)]
    [InlineData("LightGbm", StudyWeighting.Published)]
    [InlineData("FastTree", StudyWeighting.TreatmentAdjusted)]
    [InlineData("chain", StudyWeighting.OwnStudy)]
    public void AnyWeightedRegressorFitsAnInteractionAndSurvivesSaving(string regressor, StudyWeighting weighting)
    {
        World world = s_interacting with { Baseline = (x, _) => x[0] };
        Row[] rows = world.Draw(5);
        var form = EffectForm.Regressor(ml =>
            regressor switch
            {
                "LightGbm" => ml.Regression.Trainers.LightGbm(
                    new Microsoft.ML.Trainers.LightGbm.LightGbmRegressionTrainer.Options
                    {
                        ExampleWeightColumnName = "Weight",
                        NumberOfThreads = 1,
                        NumberOfLeaves = 4,
                        NumberOfIterations = 40,
                    }
                ),
                "FastTree" => TreeLibrary.FastTree.Create(ml),
                _ => ml.Transforms.NormalizeMinMax("Features").Append(TreeLibrary.LightGbm.Create(ml)),
            }
        );
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            rows,
            new()
            {
                Effect = form,
                Weighting = weighting,
                Resamples = 4,
            }
        );

        Assert.True(fit.Model.IsBoosted);
        Assert.InRange(world.Error(fit), 0, 0.25 * world.Error(FitFinalStage(rows, LinearEffect)));
        Assert.Equivalent(Predict(fit, rows[..10]), Predict(Reload(fit), rows[..10]), strict: true);
    }

    [Fact]
    public void AConstantOddsRatioIsScaledByRisk()
    {
        static double Risk(float[] x, double shift) => 1 / (1 + Math.Exp(-1.5 * x[0] - shift));
        var world = new World
        {
            Rows = 6000,
            IsBinary = true,
            Baseline = (x, _) => Risk(x, -0.75),
            Effect = (x, _) => Risk(x, 0.75) - Risk(x, -0.75),
        };
        Row[] rows = world.Draw(9);
        MultiStudyRLearnerTransformer fit = Fit(rows, options: new());

        Assert.True(fit.Model.IsScaledByRisk);
        Assert.InRange(world.Error(Reload(fit)), 0, 0.2 * world.Error(Fit(rows)));
    }

    [Fact]
    public void ARegressorThatIgnoresTheWeightsIsRefused() =>
        Refuses(
            () =>
                FitFinalStage(
                    new World().Draw(6),
                    new()
                    {
                        Effect = EffectForm.Regressor(ml => ml.Regression.Trainers.Sdca(maximumNumberOfIterations: 2)),
                    }
                ),
            "exampleWeightColumnName"
        );

    [Theory]
    [InlineData("LightGBM")]
    [InlineData("FastTree")]
    public void CopiedTreesScoreAsTheirLibraryDoes(string name)
    {
        Row[] rows = s_interacting.Draw(7)[..500];
        var learner = new Learner(
            (name == "LightGBM" ? TreeLibrary.LightGbm : TreeLibrary.FastTree).Create,
            "test",
            LabelKind.Number
        );
        LearnerFit fit = learner.Fit(
            new LearnerRows(rows.Length, 3, (i, x) => rows[i].Features.CopyTo(x), i => rows[i].Label, _ => 1),
            0,
            "rows"
        );
        Tree[] trees = [.. fit.Parts.Cast<Tree>()];

        Close(
            rows.Select(row => fit.Model.At(row.Features)),
            rows.Select(row => trees.Sum(tree => tree.At(row.Features))),
            1e-5
        );
    }

    [Theory]
    [InlineData("linear")]
    [InlineData("spline")]
    [InlineData("sparse")]
    [InlineData("smooth")]
    [InlineData("boosted")]
    public void TheAutomaticFormGivesTheTrueShapeTheMostWeightAndSaysSo(string shape)
    {
        World world = shape switch
        {
            "linear" => new World { Rows = 3000, Effect = (x, k) => 1 + k * x[0] },
            "spline" => s_curved,
            "sparse" => s_curved with { Effect = (x, _) => x[0] * x[1] },
            "smooth" => s_curved with { Effect = (x, _) => 2 * Math.Sin(x[0] + x[1] - x[2]) },
            _ => s_curved with { Effect = (x, _) => x.All(value => value > -0.3) ? 4 : 0 },
        };
        MultiStudyRLearnerTransformer fit = Fit(world.Draw(8), new(), new() { Resamples = 4 });

        Assert.Contains(
            shape,
            fit.Model.Summary.EffectFormsTried.MaxBy(form => form.Weight)!.Form,
            StringComparison.Ordinal
        );
        Assert.Contains(shape, fit.Model.Summary.EffectForm, StringComparison.Ordinal);
        Assert.Equal(1, fit.Model.Summary.EffectFormsTried.Sum(form => form.Weight)!.Value, 1e-9);
        Assert.Equal(fit.Model.Summary.EffectForm.Contains("boosted", StringComparison.Ordinal), fit.Model.IsBoosted);
        Assert.InRange(
            world.Error(fit),
            0,
            shape == "boosted" ? 0.4
                : shape == "smooth" ? 0.15
                : 0.06
        );
    }
}

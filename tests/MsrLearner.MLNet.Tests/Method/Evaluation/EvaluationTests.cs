using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public class EvaluationTests
{
    private static readonly World s_world = new() { Rows = 6000, Effect = (x, _) => 1 + x[0] };
    private static readonly MultiStudyRLearnerTransformer s_fit = Fit(s_world.Draw(1));

    [Fact]
    public void HeldOutMetricsMatchTheirClosedForms()
    {
        EffectEvaluation metrics = Causal.Evaluate(Reload(s_fit).Transform(s_world.Draw(2).View()), LinearNuisances);

        // For a standard normal effect, TOC(q) = φ(Φ⁻¹(q)) / q, whose area is 0.9032, and the Qini area is 1 / (2 √π).
        Near(1, metrics.AverageEffect);
        Near(1, metrics.Calibration.Slope!);
        Near(0.9032, metrics.Toc.Area);
        Near(0.5 / Math.Sqrt(Math.PI), metrics.Qini.Area);
        Near(0.225, metrics.RLoss.Gain);
        Close(
            metrics.Qini.Points.SkipLast(1).Select(point => Normal.PDF(0, 1, Normal.InvCDF(0, 1, point.Fraction))),
            metrics.Qini.Points.SkipLast(1).Select(point => point.Value),
            0.04
        );
        Assert.All(metrics.BestLinearProjection("x1", "x2").Zip([1, 1, 0]), term =>
            Near(term.Second, term.First.Coefficient)
        );
        Assert.All(metrics.Calibration.Groups, group => Near(group.Predicted, group.AverageEffect!));
        Assert.InRange(metrics.Calibration.PValue, 0, 1e-10);
        Assert.True(metrics.Drivers is [{ Feature: "x1", Share: > 0.9 }, { Share: < 0.02 }, _]);
    }

    [Fact]
    public void AReversedOrConstantScoreEarnsNothing()
    {
        IDataView scored = s_fit.Transform(s_world.Draw(3).View());
        EffectEvaluation Judge(string formula) =>
            Causal.Evaluate(
                Ml.Transforms.Expression("Other", formula, "Score").Fit(scored).Transform(scored),
                LinearNuisances,
                "Other"
            );
        EffectEvaluation reversed = Judge("x => 2 - x"),
            constant = Judge("x => 0 * x + 1");

        Near(-1, reversed.Calibration.Slope!);
        Assert.True(reversed.RLoss.Gain.Upper < 0 && reversed.Calibration.PValue > 0.99);
        Assert.Equal((null, 1), (constant.Calibration.Slope, constant.Calibration.PValue));
        Assert.Equal(0, constant.Toc.Area.Value, 1e-9);
    }

    [Fact]
    public void SubgroupAndTargetPopulationAveragesFollowTheCovariates()
    {
        IReadOnlyList<SubgroupEffect> groups = s_fit.Evaluation.Subgroups(
            s_world.Draw(1).Select(row => row.Features[0] > 0 ? "high" : "low")
        );
        Row[] older =
        [
            .. s_world
                .Draw(4)[..400]
                .Select(row => row with { Features = [1 + row.Features[0] / 10, row.Features[1], row.Features[2]] }),
        ];
        Estimate target = Causal.GetModel(Reload(s_fit)).AverageEffect(older.View());

        Near(1 + Math.Sqrt(2 / Math.PI), groups[0].AverageEffect!);
        Near(1 - Math.Sqrt(2 / Math.PI), groups[1].AverageEffect!);
        Near(2, target);
        Assert.Equal(Scores(s_fit, older).Average(), target.Value, 1e-6);
        Assert.Equal(
            Predict(s_fit, older[..1])[0].StandardError,
            s_fit.Model.AverageEffect([older[0].Features]).StandardError,
            1e-6
        );
    }

    [Fact]
    public void TheAverageEffectIsRightWhenOnlyOneNuisanceIs()
    {
        Row[] rows = s_world.Draw(5);
        MultiStudyRLearnerOptions constant = Unpenalised with { Effect = EffectForm.Constant };
        Row[] wrongOutcome = [.. rows.Select(row => row with { CrossFitOutcome = [0, 0, 0] })];

        Near(1, FitFinalStage(wrongOutcome, constant).Model.Summary.AverageEffect);
        Assert.True(
            FitFinalStage(
                [.. wrongOutcome.Select(row => row with { CrossFitPropensity = [0.5, 0.5, 0.5] })],
                constant
            ).Model.Summary.AverageEffect.Lower > 1.1
        );
    }

    [Fact]
    public void SamplingWeightsRestoreThePopulationsAverage()
    {
        Row[] rows =
        [
            .. s_world
                .Draw(6)
                .Where((row, i) => row.Features[0] > 0 || i % 4 == 0)
                .Select(row => row with { Weight = row.Features[0] > 0 ? 1 : 4 }),
        ];

        Near(
            1,
            Fit(rows, LinearNuisances with { Columns = new() { ExampleWeight = "Weight" } }).Model.Summary.AverageEffect
        );
        Assert.True(Fit(rows).Model.Summary.AverageEffect.Lower > 1.3);
    }

    [Theory]
    [InlineData(EffectPenalty.PartialPooling)]
    [InlineData(EffectPenalty.ElasticNet)]
    [InlineData(EffectPenalty.None)]
    public void CopyingEachRowWithinItsClusterAddsNoPrecision(EffectPenalty penalty)
    {
        Row[] rows = new World { Rows = 900 }.Draw(7);
        MultiStudyRLearnerOptions options = LinearEffect with
        {
            Penalty = penalty,
            Columns = new() { Cluster = "Cluster" },
        };
        double Error(Row[] data) => Predict(FitFinalStage(data, options), rows[..50]).Average(row => row.StandardError);

        Assert.InRange(Error([.. rows.SelectMany(row => Enumerable.Repeat(row, 4))]) / Error(rows), 0.9, 1.15);
    }

    [Fact]
    public void HeterogeneityMatchesItsClosedFormsAtEqualVariances()
    {
        StudySummary template = s_fit.Model.Summary.Studies[0];
        Heterogeneity spread = Heterogeneity.Of(
            Enumerable
                .Range(0, 4)
                .Select(k =>
                    template with
                    {
                        AverageEffect = new Estimate(2 * k, 1, 0, 0),
                        IndependentUnits = 10_000_000,
                    }
                ),
            s_fit.Model.Summary.Outcome
        )!;

        // The effects 0, 2, 4, 6 have variance 20/3, of which 1 is noise; Student's point on 2 degrees of freedom is 4.302653.
        Close(
            [20, 1 - ChiSquared.CDF(3, 20), 0.85, Math.Sqrt(17 / 3.0), 3 + 4.302653 * Math.Sqrt(17 / 3.0 + 20 / 12.0)],
            [spread.Q, spread.PValue, spread.ISquared, spread.StandardDeviation, spread.NewStudy!.Upper],
            1e-5
        );
        Assert.Null(Heterogeneity.Of(s_fit.Model.Summary.Studies.Take(2), s_fit.Model.Summary.Outcome)!.NewStudy);
    }

    [Fact]
    public void CrossValidationJudgesEachRowOnceByAModelThatDidNotSeeIt()
    {
        Row[] rows = s_world.Draw(8)[..3000];
        var pipeline = Ml
            .Transforms.NormalizeMinMax("Scaled", "Features")
            .Append(
                Causal.Trainers.MultiStudyRLearner(
                    LinearNuisances with
                    {
                        Columns = new() { Features = "Scaled" },
                    },
                    LinearEffect
                )
            );
        IReadOnlyList<CausalCrossValidationResult> folds = Causal.CrossValidate(
            rows.View(),
            pipeline,
            LinearNuisances with
            {
                Columns = new() { Features = "Scaled" },
            },
            numberOfFolds: 3
        );

        Assert.Equal(
            rows.Select(row => row.Cluster),
            folds.SelectMany(fold => fold.ScoredHoldOutSet.GetColumn<int>("Cluster")).Order()
        );
        Assert.All(folds, fold =>
            Assert.Equal(3000, fold.Metrics.PredictedEffects.Count + Causal.GetModel(fold.Model).Summary.Rows)
        );
        Assert.All(folds, fold => Assert.True(fold.Metrics.RLoss.Gain.Lower > 0));
    }

    [Fact]
    public void OverlapIsOneForLikeStudiesAndNearZeroForSeparateOnes()
    {
        double Overlap(double separation) =>
            Fit(new World { Studies = 2, LogOdds = (x, k) => separation * k * x[0] }.Draw(9))
                .Model.Summary.Studies[0]
                .OverlapWithOthers;

        Assert.InRange(Overlap(0), 0.97, 1);
        Assert.InRange(Overlap(50), 0, 0.08);
    }

    private static void Near(double truth, Estimate estimate)
    {
        Assert.InRange(estimate.StandardError, 1e-4, 0.15);
        Assert.Equal(truth, estimate.Value, 3 * estimate.StandardError);
    }
}

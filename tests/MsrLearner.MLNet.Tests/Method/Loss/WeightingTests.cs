using MathNet.Numerics.LinearAlgebra;

namespace MsrLearner.MLNet.Tests;

public class WeightingTests
{
    private static readonly World s_unequalAllocation = new()
    {
        Rows = 40_000,
        Studies = 2,
        Width = 1,
        LogOdds = (_, _) => 0,
        Propensity = (_, k) => k == 0 ? 0.25 : 0.75,
        Baseline = (_, k) => 2 * k,
        Effect = (_, _) => 0,
    };

    [Theory]
    [InlineData(StudyWeighting.Published, 1)]
    [InlineData(StudyWeighting.TreatmentAdjusted, 0)]
    [InlineData(StudyWeighting.OwnStudy, 0)]
    public void OnlyThePublishedWeightingFindsAnEffectWhereAllocationAndBaselineDiffer(
        StudyWeighting weighting,
        double expected
    )
    {
        Row[] rows = s_unequalAllocation.Draw(1);
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            rows,
            Unpenalised with
            {
                Weighting = weighting,
                Effect = EffectForm.Constant,
            }
        );

        Assert.Equal(expected, Scores(fit, rows[..1])[0], 0.04);
        Assert.Equal(weighting == StudyWeighting.Published, fit.Warns(FitWarningKind.PublishedLeak));
        Assert.Equal(
            expected,
            fit.Model.Summary.Weightings.Single(one => one.Weighting == weighting).Effect.Value,
            0.04
        );
    }

    [Theory]
    [InlineData(EffectPenalty.None)]
    [InlineData(EffectPenalty.ElasticNet)]
    [InlineData(EffectPenalty.PartialPooling)]
    public void TreatmentAdjustedIsPublishedUnderEqualPropensities(EffectPenalty penalty)
    {
        Row[] rows = new World { Propensity = (x, _) => 1 / (1 + Math.Exp(-x[1])) }.Draw(2);
        MultiStudyRLearnerTransformer published = FitFinalStage(
            rows,
            LinearEffect with
            {
                Penalty = penalty,
                Weighting = StudyWeighting.Published,
            }
        );

        Close(
            Values(published),
            Values(
                FitFinalStage(
                    rows,
                    LinearEffect with
                    {
                        Penalty = penalty,
                        Weighting = StudyWeighting.TreatmentAdjusted,
                    }
                )
            ),
            1e-7
        );
        Assert.False(published.Warns(FitWarningKind.PublishedLeak));
    }

    [Theory]
    [InlineData(StudyWeighting.Published)]
    [InlineData(StudyWeighting.TreatmentAdjusted)]
    [InlineData(StudyWeighting.OwnStudy)]
    public void OneStudyIsTheOrdinaryWeightedRLearner(StudyWeighting weighting)
    {
        Row[] rows =
        [
            .. new World { Studies = 1 }
                .Draw(3)
                .Select((row, i) => row with { Weight = 1 + i % 4 }),
        ];
        var design = Matrix<double>.Build.Dense(rows.Length, 4, (i, j) =>
            Math.Sqrt(rows[i].Weight)
            * ((rows[i].Treatment ? 1 : 0) - rows[i].CrossFitPropensity[0])
            * (j == 0 ? 1 : rows[i].Features[j - 1])
        );
        var target = Vector<double>.Build.Dense(rows.Length, i =>
            Math.Sqrt(rows[i].Weight) * (rows[i].Label - rows[i].CrossFitOutcome[0])
        );

        Close(
            design.QR().Solve(target),
            Values(
                FitFinalStage(
                    rows,
                    Unpenalised with
                    {
                        Weighting = weighting,
                        Columns = new() { ExampleWeight = "Weight" },
                    }
                )
            ),
            1e-9
        );
    }

    [Fact]
    public void IndistinguishableStudiesStillScoreTheOverallEffectWithAWarning()
    {
        var world = new World
        {
            Rows = 4000,
            LogOdds = (_, _) => 0,
            Propensity = (_, _) => 0.5,
        };
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            world.Draw(4),
            Unpenalised with
            {
                Weighting = StudyWeighting.Published,
            }
        );

        Assert.True(fit.Warns(FitWarningKind.NotIdentified, "overall effect is identified"));
        Assert.InRange(world.Error(fit), 0, 0.05);
    }

    [Fact]
    public void ThePresetIsThePapersStagesChained()
    {
        Row[] rows = new World().Draw(5);
        var staged = Causal
            .Transforms.CrossFit(
                new CrossFitOptions { Learners = NuisanceLearners.ElasticNet, Pooling = NuisancePooling.PerStudy }
            )
            .Append(
                Causal.Trainers.MultiStudyRLearner(
                    LinearEffect with
                    {
                        Weighting = StudyWeighting.Published,
                        Penalty = EffectPenalty.ElasticNet,
                    }
                )
            );

        Assert.Equal(
            Scores(staged.Fit(rows.View()), rows),
            Scores(Causal.Trainers.MultiStudyRLearnerAsPublished(new CausalColumns()).Fit(rows.View()), rows)
        );
    }
}

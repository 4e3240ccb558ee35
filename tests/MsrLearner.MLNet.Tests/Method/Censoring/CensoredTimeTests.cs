using Microsoft.ML.Trainers;
using MsrLearner.MLNet.Pipeline.Learners;

namespace MsrLearner.MLNet.Tests;

public class CensoredTimeTests
{
    private static readonly Cohort s_cohort = new();
    private static readonly Row[] s_rows = (s_cohort with { People = new() { Rows = 600 } }).Draw(1);

    private static Func<MLContext, IEstimator<ITransformer>> Logistic =>
        ml =>
            ml.BinaryClassification.Trainers.LbfgsLogisticRegression(
                new LbfgsLogisticRegressionBinaryTrainer.Options
                {
                    L1Regularization = 0,
                    L2Regularization = 0.1f,
                    NumberOfThreads = 1,
                }
            );

    private static Func<MLContext, IEstimator<ITransformer>> Blind => ml => ml.BinaryClassification.Trainers.Prior();

    [Theory]
    [InlineData(SurvivalMeasure.Risk, 0)]
    [InlineData(SurvivalMeasure.Risk, 0.8)]
    [InlineData(SurvivalMeasure.RestrictedMean, 0)]
    [InlineData(SurvivalMeasure.RestrictedMean, 0.8)]
    public void EachPersonsEffectIsFoundUnderInformativeCensoringAndSurvivesSaving(
        SurvivalMeasure measure,
        double competing
    )
    {
        Cohort cohort = s_cohort with
        {
            Measure = measure,
            Competing = competing,
            People = new() { Rows = 2500 },
        };
        Row[] rows = cohort.Draw(2),
            people = rows[..200];

        MultiStudyRLearnerTransformer fit = Fit(rows, cohort.Options, new() { Resamples = 4 });

        Scored[] scored = Predict(Reload(fit), people);
        Estimate average = fit.Model.Summary.AverageEffect;
        Assert.Equal(rows.Average(cohort.TrueEffect), average.Value, 2.5 * average.StandardError);
        Assert.InRange(
            scored.Zip(people, (score, person) => Math.Pow(score.Score - cohort.TrueEffect(person), 2)).Average(),
            0,
            0.0025
        );
        Assert.InRange(
            scored
                .Where(
                    (score, i) =>
                        score.Lower <= cohort.TrueEffect(people[i]) && cohort.TrueEffect(people[i]) <= score.Upper
                )
                .Count(),
            170,
            200
        );
        Assert.Equal(Scores(fit, people), scored.Select(score => (double)score.Score));
        Assert.Contains(fit.Model.Coefficients, coefficient => coefficient.Term == "(Hazard): curve 1");
    }

    [Fact]
    public void TheAverageIsRightIfEitherModelIsAndWrongIfBothAre()
    {
        Cohort cohort = s_cohort with
        {
            People = new()
            {
                Rows = 8000,
                Width = 2,
                Studies = 1,
            },
            Hazard = (x, treated) => 0.7 * Math.Exp(1.3 * Math.Sign(x[0]) - (treated ? 0.6 : 0)),
            Dropout = (x, treated) => treated == x[0] > 0 ? 1.6 : 0.1,
        };
        Row[] rows =
        [
            .. cohort.Draw(3).Select(row => row with { Features = [Math.Sign(row.Features[0]), row.Features[1]] }),
        ];
        double Miss(CrossFitOptions options) =>
            Math.Abs(
                Fit(rows, options with { Folds = 3 }).Model.Summary.AverageEffect.Value
                    - rows.Average(cohort.TrueEffect)
            );

        Assert.InRange(Miss(cohort.Options with { Event = Blind }), 0, 0.04);
        Assert.InRange(Miss(cohort.Options with { Censoring = Blind }), 0, 0.04);
        Assert.InRange(Miss(cohort.Options with { Event = Logistic, Censoring = Blind }), 0, 0.04);
        Assert.InRange(Miss(cohort.Options with { Event = Blind, Censoring = Blind }), 0.15, 1);
    }

    [Fact]
    public void WithoutCensoringBeforeTheHorizonTheResultIsThatOfThePlainOutcome()
    {
        Row[] rows = (s_cohort with { Dropout = (_, _) => 0, People = new() }).Draw(4);

        MultiStudyRLearnerTransformer timed = Fit(rows, s_cohort.Options, new() { Resamples = 4 });
        MultiStudyRLearnerTransformer plain = Fit(
            [.. rows.Select(row => row with { Label = row.Label == 1 && row.Time <= 1 ? 1 : 0 })],
            LinearNuisances,
            new() { Resamples = 4 }
        );

        Assert.Equal(plain.Model.Summary.AverageEffect, timed.Model.Summary.AverageEffect);
        Assert.Equivalent(Predict(plain, rows[..20]), Predict(timed, rows[..20]), strict: true);
    }

    [Fact]
    public void TwoStagesGiveWhatOneCallDoes()
    {
        MultiStudyRLearnerOptions options = new() { Resamples = 4 };

        ITransformer staged = Causal
            .Transforms.CrossFit(s_cohort.Options)
            .Append(Causal.Trainers.MultiStudyRLearner(options))
            .Fit(s_rows.View());

        Close(Scores(Fit(s_rows, s_cohort.Options, options), s_rows), Scores(Reload(staged), s_rows), 1e-6);
    }

    [Fact]
    public void CopiesInAClusterAddNoPrecisionAndOtherWeightingsAndEvaluationAgree()
    {
        CrossFitOptions options = s_cohort.Options,
            clustered =
                options with
                {
                    Columns = options.Columns with { Cluster = "Cluster", ExampleWeight = "Weight" },
                    Repeats = 2,
                };
        MultiStudyRLearnerTransformer fit = Fit(s_rows, options, new() { Resamples = 4 });
        Estimate average = fit.Model.Summary.AverageEffect;

        MultiStudyRLearnerTransformer copied = Fit(
            [.. s_rows, .. s_rows.Select(row => row with { Weight = 2 }), .. s_rows],
            clustered,
            new() { Resamples = 4 }
        );

        Assert.InRange(copied.Model.Summary.AverageEffect.StandardError / average.StandardError, 0.85, 1.25);
        Assert.InRange(
            Predict(copied, s_rows).Average(row => row.StandardError)
                / Predict(fit, s_rows).Average(row => row.StandardError),
            0.8,
            1.4
        );
        Assert.Equal(
            average.Value,
            Scores(Fit(s_rows, options, LinearEffect with { Weighting = StudyWeighting.TreatmentAdjusted }), s_rows)
                .Average(),
            average.StandardError
        );
        Assert.Equal(
            average.Value,
            Causal.Evaluate(fit.Transform(s_rows.View()), options).AverageEffect.Value,
            0.5 * average.StandardError
        );
    }

    [Fact]
    public void AStudyThatEndsEarlyBorrowsAndHeavyCensoringIsWarnedOf()
    {
        Row[] rows =
        [
            .. s_cohort
                .Draw(5)
                .Select(row => row is { Study: "s00", Time: > 0.4 } ? row with { Time = 0.4, Label = 0 } : row),
        ];

        MultiStudyRLearnerTransformer fit = Fit(rows, s_cohort.Options);

        StudySummary early = fit.Model.Summary.Studies[0];
        Assert.True(
            early.IsBorrowed && fit.Warns(FitWarningKind.Censoring, "'s00'") && !fit.Warns(FitWarningKind.TinyStudy)
        );
        Assert.InRange(
            rows.Where(row => row.Study == "s00").Average(s_cohort.TrueEffect),
            early.AverageEffect.Lower,
            early.AverageEffect.Upper
        );
        Assert.InRange(early.AverageEffect.StandardError, 0.03, 0.25);
        Assert.True(
            Fit((s_cohort with { Dropout = (_, _) => 2 }).Draw(6), s_cohort.Options)
                .Warns(FitWarningKind.Censoring, "heavy")
        );
        Assert.Empty(Fit(s_rows, s_cohort.Options).Model.Summary.Warnings);
    }

    [Fact]
    public void TimesOfZeroAndHeavyTiesAreOrdinaryAndTheCurvesAreKaplanMeiers()
    {
        Row[] rows = [.. s_cohort.Draw(7).Select(row => row with { Time = Math.Floor(2 * row.Time) / 2 })];

        FitSummary summary = Fit(rows, s_cohort.Options).Model.Summary;

        Row[] arm = [.. rows.Where(row => row is { Study: "s01", Treatment: true })];
        double Survives(double time) =>
            1 - (double)arm.Count(row => row.Time == time && row.Label == 1) / arm.Count(row => row.Time >= time);
        SurvivalPoint atHorizon = summary
            .SurvivalCurves.Single(curve => curve is { Study: "s01", Arm: "true" })
            .Points.Single(point => point.Time == 1);
        Assert.Equal(1 - Survives(0) * Survives(0.5) * Survives(1), atHorizon.Risk, 1e-12);
        Assert.Equal(arm.Count(row => row.Time >= 1), atHorizon.AtRisk);
        Assert.InRange(summary.AverageEffect.Value, -0.28, -0.08);
    }

    [Fact]
    public void BadTimesFlagsAndHorizonsNameTheirCure()
    {
        CrossFitOptions At(double? horizon) =>
            LinearNuisances with
            {
                Columns = new()
                {
                    TimeToEvent = new() { Time = "Time", Horizon = horizon },
                },
            };
        Row[] With(Func<Row, Row> change) => [.. s_rows.Select((row, i) => i == 6 ? change(row) : row)];

        Refuses(() => Fit(With(row => row with { Time = -1 }), At(1)), "'Time'", "row 7", "0 or more");
        Refuses(() => Fit(With(row => row with { Time = double.NaN }), At(1)), "row 7", "censored at 0");
        Refuses(() => Fit(With(row => row with { Label = 2 }), At(1)), "row 7", "`Competing`");
        Refuses(() => Fit([.. s_rows.Select(row => row with { Label = 0 })], At(1)), "no events");
        Refuses(() => Fit(s_rows, At(null)), "`Horizon`", "still followed");
        Refuses(() => Fit(s_rows, At(1e-9)), "no events by the horizon");
        Refuses(() => Fit(s_rows, At(50)), "earlier `Horizon`", "still followed");
    }

    [Fact]
    public void AStudyInOtherUnitsOfTimeIsFoundButAShortOneIsNot()
    {
        IEnumerable<string?> Found(Func<Row, Row> change) =>
            Causal
                .Check(
                    s_rows.Select(row => row.Study == "s02" ? change(row) : row).ToArray().View(),
                    s_cohort.Options.Columns
                )
                .Select(finding => finding.Column);

        Assert.Contains("Time", Found(row => row with { Time = row.Time * 12 }));
        Assert.DoesNotContain("Time", Found(row => row.Time > 0.15 ? row with { Time = 0.15, Label = 0 } : row));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void OutcomesMissingAtRandomAreAdjustedForWhereDroppingThemIsBiased(bool withOwnLearners)
    {
        var world = new World { Rows = 3000, Effect = (x, _) => 1 + 2 * x[0] };
        var random = new Random(8);
        Row[] rows =
        [
            .. world
                .Draw(8)
                .Select(row =>
                    random.NextDouble() < 0.7 / (1 + Math.Exp(-2 * row.Features[0]))
                        ? row with
                        {
                            Label = double.NaN,
                        }
                        : row
                ),
        ];
        CrossFitOptions options = LinearNuisances with { Columns = new() { AdjustMissingOutcomes = true } };

        FitSummary summary = Fit(
            rows,
            withOwnLearners ? options with { Event = TreeLibrary.LightGbm.Create, Censoring = Logistic } : options
        ).Model.Summary;

        double truth = rows.Average(row => world.TrueEffect(row.Features));
        Assert.Equal(truth, summary.AverageEffect.Value, 0.13);
        Assert.Equal(rows.Count(row => double.IsNaN(row.Label)), summary.MissingOutcomes);
        Assert.InRange(
            truth - Fit([.. rows.Where(row => !double.IsNaN(row.Label))]).Model.Summary.AverageEffect.Value,
            0.4,
            1
        );
        Refuses(() => Fit(rows), "NaN");
    }
}

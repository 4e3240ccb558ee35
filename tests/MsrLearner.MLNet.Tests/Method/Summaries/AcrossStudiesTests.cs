namespace MsrLearner.MLNet.Tests;

/// <summary>What differs between studies must not pass for what differs between people.</summary>
public class AcrossStudiesTests
{
    private static readonly MultiStudyRLearnerOptions s_withRule = new()
    {
        Rule = new RuleOptions { Better = Better.Higher },
    };

    [Theory]
    [InlineData(0)]
    [InlineData(-0.4)]
    public void ManySmallTrialsDoNotLendTheirTrendToAPatient(double slope)
    {
        // The trend across them is 0.5 a unit, and far better known than the one within.
        static double Mean(int study) => 0.4 * study - 4.6;
        var trials = new Trials
        {
            Studies = 24,
            RowsEach = 60,
            MeanOfX1 = Mean,
            Effect = (x, k) => 0.5 * Mean(k) + slope * (x[0] - Mean(k)),
        };

        MultiStudyRLearnerTransformer fit = FitFinalStage(trials.Draw(1), s_withRule);

        MultiStudyRLearnerModel model = fit.Model;
        CovariateTrend trend = model.Summary.Interactions[0];
        Assert.Equal(slope, (model.TypicalEffect([2, 0]) - model.TypicalEffect([-2, 0])) / 4, 0.13);
        Assert.InRange(slope, trend.Within!.Lower, trend.Within.Upper);
        Assert.InRange(0.5, trend.Across!.Lower, trend.Across.Upper);
        Assert.True(fit.Warns(FitWarningKind.TrendAcrossStudies, "'x1'"));
        Assert.Equal(slope != 0, fit.Evaluation.WithinStudies.Calibration.PValue < 0.01);
        Assert.False(slope == 0 && model.Summary.Rule!.IsPersonal);
        Assert.False(model.Recommend([-2, 0]) == "false" && model.Recommend([2, 0]) == "true");
    }

    [Fact]
    public void ARealSlopeIsFoundWithinStudiesWithoutAWarning()
    {
        MultiStudyRLearnerTransformer fit = FitFinalStage(
            new Trials { MeanOfX1 = k => 0.5 * k - 1.25 }.Draw(2),
            s_withRule
        );

        Assert.Empty(fit.Model.Summary.Warnings);
        Assert.Equal(1, fit.Evaluation.WithinStudies.Calibration.Slope!.Value, 0.15);
        Assert.Equal("x1", fit.Evaluation.WithinStudies.Drivers[0].Feature);
        Assert.True(fit.Model.Summary.Rule is { IsPersonal: true, IsShown: true, IsJudgedOnOtherStudies: true });
    }

    [Fact]
    public void WhatAWholeStudySharesIsJudgedAcrossStudiesAndKeptOutOfTheRule()
    {
        var trials = new Trials { Studies = 8, Effect = (_, k) => k % 2 == 0 ? 1 : -1 };
        Row[] rows = [.. trials.Draw(3).Select(row => row with { Features = [row.Study[^1] % 2, row.Features[1]] })];

        MultiStudyRLearnerModel model = FitFinalStage(rows, s_withRule).Model;

        Assert.Null(model.Summary.Interactions[0].Within);
        Assert.Equal(-2, model.Summary.Interactions[0].Across!.Value, 0.3);
        Assert.Equal(-2, model.TypicalEffect([1, 0]) - model.TypicalEffect([0, 0]), 0.4);
        Assert.False(model.Summary.Rule!.IsPersonal);
    }

    [Theory]
    [InlineData(0, "No arm is shown to be best")]
    [InlineData(3, "Give everyone")]
    public void AdviceForEveryoneNeedsTheEffectToHoldInATypicalStudy(double shift, string words)
    {
        double[] levels = [1.2, -0.2, 0.9, -0.2, 0.1];
        var trials = new Trials { Studies = 5, Effect = (_, k) => shift + levels[k] };

        FitSummary summary = FitFinalStage(
            trials.Draw(4),
            s_withRule with
            {
                Effect = EffectForm.Constant,
            }
        ).Model.Summary;

        Assert.True(summary.AverageEffect.Lower > 0);
        Assert.StartsWith(words, summary.Rule!.Text, StringComparison.Ordinal);
    }

    [Fact]
    public void AStudyThatShowsTheOppositeIsNamed()
    {
        var trials = new Trials { Studies = 8, Effect = (_, k) => k == 3 ? -1 : 2 };

        TreatmentRule rule = FitFinalStage(
            trials.Draw(4),
            s_withRule with
            {
                Effect = EffectForm.Constant,
            }
        ).Model.Summary.Rule!;

        Assert.EndsWith("is best on average, but clearly not in study 's03'.", rule.Text, StringComparison.Ordinal);
        Assert.False(rule.IsShown);
    }

    [Fact]
    public void AStudyThatIsLeftOutPlaysNoPartInItsPrediction()
    {
        LeftOutStudy Last(double level)
        {
            var trials = new Trials { MeanOfX1 = k => 0.4 * k, Effect = (x, k) => x[0] + (k == 5 ? level : 0) };
            return FitFinalStage(trials.Draw(5), LinearEffect).Model.Summary.LeaveOneOut[5];
        }

        LeftOutStudy usual = Last(0);
        LeftOutStudy odd = Last(3);

        Assert.Equal(2, usual.Predicted.Value, 0.25);
        Assert.Equal(usual.Predicted.Value, odd.Predicted.Value, 0.01);
        Assert.Equal((true, false), (usual.IsAsPredicted, odd.IsAsPredicted));
    }

    [Fact]
    public void ANetworksComparisonIsStandardisedToOnePopulation()
    {
        // B beats A by 0.3 in everyone, but A was tried mostly where x1 is high, and both do better there.
        var network = new Network
        {
            Rows = 5000,
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
                ["control", "A"],
                ["control", "B"],
            ],
            Effect = (arm, x, _) => arm == "control" ? 0 : (x[0] > 0 ? 1.5 : 0) + (arm == "B" ? 0.3 : 0),
        };
        Row[] rows =
        [
            .. network
                .Draw(1)
                .Where((row, i) => i % 5 == 0 || (row.Features[0] > 0) == (row.Study[^1] % 2 == 0))
                .Select(row => row with { Features = [row.Features[0] > 0 ? 1 : 0, row.Features[1]] }),
        ];

        MultiStudyRLearnerTransformer fit = Fit(rows, Network.Options);

        ArmComparison pair = fit.Model.Summary.Comparisons.Single(one => one is { Arm: "B", Against: "A" });
        Assert.True(pair.AverageEffect.Upper < 0);
        Assert.InRange(0.3, pair.Standardised!.Lower, pair.Standardised.Upper);
        Assert.True(fit.Warns(FitWarningKind.DifferentPeople, "'x1'"));
    }

    [Fact]
    public void WhereEveryStudyHasEveryArmStandardisingChangesNothing()
    {
        string[] arms = ["control", "A", "B"];
        Row[] rows = new Network { Rows = 400, Designs = [arms, arms] }.Draw(2);
        rows = [.. rows.Select(row => row with { Features = [.. row.Features.Select(x => Math.Clamp(x, -1, 1))] })];

        FitSummary summary = Fit(rows, Network.Options).Model.Summary;

        Close(
            summary.Comparisons.Select(pair => pair.AverageEffect.Value),
            summary.Comparisons.Select(pair => pair.Standardised!.Value),
            1e-9
        );
    }

    [Fact]
    public void StudiesThatMerelyDifferAreNotCalledInconsistent()
    {
        string[][] loop =
        [
            ["control", "A"],
            ["control", "B"],
            ["A", "B"],
        ];
        double[] levels = [1.5, 0.9, -1.2, -0.4, -0.8, 1.3, 0.8, 1.1, 0.2];
        var network = new Network
        {
            Rows = 2700,
            Designs = [.. loop, .. loop, .. loop],
            Effect = (arm, _, k) => arm == loop[k % 3][1] ? levels[k] * (k % 3 == 1 ? -1 : 1) : 0,
        };

        MultiStudyRLearnerTransformer fit = Fit(network.Draw(3), Network.Options);

        ArmComparison pair = fit.Model.Summary.Comparisons[0];
        Assert.True(pair.Direct!.Lower > pair.Indirect!.Upper);
        Assert.InRange(pair.InconsistencyPValue!.Value, 0.05, 1);
        Assert.False(fit.Warns(FitWarningKind.Inconsistency));
    }
}

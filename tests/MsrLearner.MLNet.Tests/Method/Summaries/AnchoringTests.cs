namespace MsrLearner.MLNet.Tests;

public class AnchoringTests
{
    private static readonly MultiStudyRLearnerOptions s_told = LinearEffect with { Randomised = ["s00"] };
    private static readonly MultiStudyRLearnerOptions s_anchored = s_told with { AnchorToTrials = true };

    [Fact]
    public void AConflictIsTheFirstWarningAndTheRuleRestsOnTheTrial()
    {
        MultiStudyRLearnerOptions options = s_told with { Rule = new RuleOptions { Better = Better.Lower } };

        MultiStudyRLearnerModel model = FitFinalStage(Draw(1, _ => -3, slope: 0), options).Model;

        Assert.True(model.Summary.AverageEffect.Upper < 0);
        Assert.Equal(FitWarningKind.TrialConflict, model.Summary.Warnings[0].Kind);
        Assert.Contains("AnchorToTrials", model.Summary.Warnings[0].Message, StringComparison.Ordinal);
        Assert.Equal((true, "false"), (model.Summary.Rule!.IsFromTrialsAlone, model.Recommend([0, 0])));
    }

    [Fact]
    public void ASoundRegistrySharpensTheTrialsEffect()
    {
        double Error(Row[] rows, MultiStudyRLearnerOptions options)
        {
            MultiStudyRLearnerModel model = Fit(rows, options: options).Model;
            return Enumerable
                .Range(-2, 5)
                .Average(x => Math.Pow(model.EffectInStudy([x, -x], "s00").Value - (1 + 0.5 * x), 2));
        }

        Row[][] draws = [.. Enumerable.Range(0, 12).Select(seed => Draw(seed, _ => 0))];

        double alone = draws.Average(rows => Error(Array.FindAll(rows, row => row.Study == "s00"), s_told));
        Assert.InRange(draws.Average(rows => Error(rows, s_anchored)) / alone, 0, 0.9);
    }

    [Fact]
    public void AConfoundedRegistryMovesNeitherTheAverageNorAPersonsEffect()
    {
        MultiStudyRLearnerModel[] models =
        [
            .. Enumerable.Range(0, 40).Select(seed => FitFinalStage(Draw(seed, x => 2 - x[0]), s_anchored).Model),
        ];

        static bool Holds(Estimate effect, double truth) => effect.Lower <= truth && truth <= effect.Upper;

        // The registry's people, four in five of all, are 1 higher in x1.
        Assert.InRange(models.Count(model => Holds(model.Summary.AverageEffect, 1.4)), 34, 40);
        Assert.InRange(models.Count(model => Holds(model.EffectInStudy([1.5f, 0], "s01"), 1.75)), 34, 40);
        Assert.Equal(1.4, models.Average(model => model.Summary.AverageEffect.Value), 0.15);

        // The bias adds 1 to half the registry's outcomes, and so 0.4 to everyone's, whichever arm they would have.
        Assert.InRange(models.Count(model => Holds(model.Summary.Outcomes!.Against.Mean!, 0.4)), 34, 40);
        Assert.InRange(models.Count(model => Holds(model.Summary.Outcomes!.Arm.Mean!, 1.8)), 34, 40);
        Assert.All(models, model =>
            Assert.True(model.Summary is { IsAnchored: true, Studies: [_, { IsBorrowed: true }] })
        );
    }

    [Fact]
    public void InANetworkTheRegistryChoosesNoArmAndWidensNoAverage()
    {
        // The trials show that A beats B by 0.5, and a far larger registry makes B look better by 3.
        var network = new Network
        {
            Rows = 6000,
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
                ["A", "B"],
            ],
            Effect = (arm, _, k) =>
                arm switch
                {
                    "A" => 1.5,
                    "B" => k == 2 ? 4.5 : 1,
                    _ => 0,
                },
        };
        Row[] rows = [.. network.Draw(1).Where((row, i) => row.Study == "s02" || i % 3 == 0)];
        MultiStudyRLearnerOptions told = LinearEffect with
        {
            Randomised = ["s00", "s01"],
            Rule = new RuleOptions { Better = Better.Higher },
        };

        FitSummary mixed = Fit(rows, Network.Options, told).Model.Summary;
        FitSummary anchored = Fit(rows, Network.Options, told with { AnchorToTrials = true }).Model.Summary;

        Assert.Equal(("A", "A"), (mixed.Rule!.BestSingleArm, anchored.Rule!.BestSingleArm));
        Assert.InRange(anchored.AverageEffect.StandardError / anchored.Comparisons[0].Direct!.StandardError, 0.9, 1.3);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AdviceFromTheTrialsStopsWhereTheirPeopleDo(bool isAnchored)
    {
        Row[] rows = Array.FindAll(Draw(3, _ => 3, slope: 0), row => row.Study == "s01" || row.Features[0] < 1);
        MultiStudyRLearnerOptions options = s_told with
        {
            AnchorToTrials = isAnchored,
            Rule = new RuleOptions { Better = Better.Higher },
        };

        MultiStudyRLearnerTransformer fit = FitFinalStage(rows, options);

        Assert.Equal(("true", ""), (fit.Model.Recommend([0, 0]), fit.Model.Recommend([2.5f, 0])));
        Assert.Equal(isAnchored, fit.Warns(FitWarningKind.DifferentPeople, "'x1'"));
    }

    [Fact]
    public void AnArmThatNoTrialTestedIsNamed()
    {
        Row[] rows = new Network
        {
            Rows = 400,
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
            ],
        }.Draw(2);

        FitSummary summary = Fit(rows, Network.Options, s_told).Model.Summary;

        Assert.Contains("link 'B' to 'control'", Assert.Single(summary.Cautions).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ChecksOnNewRowsSayThatTheyAreNotAnchored()
    {
        EffectEvaluation checks = Causal.Evaluate(
            Fit(Draw(1, _ => 2), options: s_anchored),
            Draw(2, _ => 2)[..600].View()
        );

        Assert.Contains("'s01' at face value", Assert.Single(checks.Warnings).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AnchoringWithoutATrialOrUnderAnotherMethodIsRefused()
    {
        Row[] rows = Draw(1, _ => 0);

        Refuses(() => FitFinalStage(rows, s_anchored with { Randomised = [] }), "AnchorToTrials", "Randomised");
        Refuses(
            () => FitFinalStage(rows, s_anchored with { Penalty = EffectPenalty.None }),
            "AnchorToTrials",
            "partial pooling"
        );
        Refuses(() => FitFinalStage(rows, s_anchored with { Randomised = ["s07"] }), "Randomised", "'s07'");
    }

    // A trial of 300, and a registry of 1,200 whose apparent effect has a bias.
    private static Row[] Draw(int seed, Func<float[], double> bias, double slope = 0.5)
    {
        var studies = new Trials
        {
            Studies = 2,
            RowsEach = 1200,
            MeanOfX1 = k => k,
            Effect = (x, k) => 1 + slope * x[0] + k * bias(x),
        };
        return studies.Draw(seed)[900..];
    }
}

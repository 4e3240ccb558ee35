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
        Assert.Equal(1.4, models.Average(model => model.Summary.AverageEffect.Value), 0.08);
        Assert.All(models, model =>
            Assert.True(model.Summary is { IsAnchored: true, Studies: [_, { IsBorrowed: true }], Cautions: [] })
        );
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

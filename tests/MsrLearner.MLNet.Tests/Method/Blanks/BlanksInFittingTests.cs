namespace MsrLearner.MLNet.Tests;

public class BlanksInFittingTests
{
    private static readonly Gappy s_cohort = new() { Selection = visit => visit.Lab, ChanceOfNoLab = _ => 0.4 };

    private static bool IsInSecondHalf(Visit visit) => visit.Study is "s2" or "s3";

    private static Estimate Average(Visit[] visits, MultiStudyRLearnerOptions? options = null) =>
        Gappy.Fit(visits, options).LastTransformer.Model.Summary.AverageEffect;

    // Filling in the mean, beside an indicator, is biased by 0.2 or more in each.
    [Theory]
    [InlineData("at random")]
    [InlineData("after the outcome")]
    [InlineData("in two studies")]
    public void ABlankConfounderLeavesNoBias(string when)
    {
        Func<Visit, double> chance = when switch
        {
            "at random" => visit => visit.Age > 0 ? 0.6 : 0.2,
            "after the outcome" => visit => visit.Label > 0 ? 0.7 : 0.1,
            _ => visit => IsInSecondHalf(visit) ? 1 : 0,
        };
        Gappy design = s_cohort with { Effect = _ => 1, ChanceOfNoLab = chance };

        Estimate[] averages = [.. Enumerable.Range(0, 10).Select(seed => Average(design.Draw(seed)))];

        Assert.Equal(1, averages.Average(average => average.Value), 0.06);
        Assert.InRange(averages.Count(average => average.Lower < 1 && average.Upper > 1), 8, 10);
    }

    [Fact]
    public void ATrialIsNotAdjustedForABlankThatFollowsTheOutcome()
    {
        var design = new Gappy
        {
            Rows = 6000,
            Effect = _ => 1,
            ChanceOfNoLab = visit => visit.Label > 1 ? 0.7 : 0.05,
        };

        FitSummary summary = Gappy.Fit(design.Draw(1), Gappy.Trials).LastTransformer.Model.Summary;

        Assert.Equal(1, summary.AverageEffect.Value, 0.08);
        Assert.False(Assert.Single(summary.Blanks).ModifiesEffect);
    }

    [Fact]
    public void AModifierWhoseBlanksFollowTheOutcomeKeepsItsShape()
    {
        var design = new Gappy
        {
            Rows = 8000,
            Effect = visit => 0.3 + visit.Lab,
            ChanceOfNoLab = visit => visit.Label > 1 ? 0.7 : 0.1,
        };

        var model = Gappy.Fit(design.Draw(1), Gappy.Trials with { Effect = EffectForm.Auto });

        float[] labs = [-1.5f, -0.1f, 0, 0.1f, 1.5f];
        FitSummary summary = model.LastTransformer.Model.Summary;
        Close(
            labs.Select(lab => 0.3 + lab),
            labs.Select(lab => (double)Gappy.Score(model, new Visit { Lab = lab }).Score),
            0.15
        );
        Assert.Equal(0.3, summary.AverageEffect.Value, 0.07);
        Assert.Equal(1, summary.Interactions.Single(trend => trend.Covariate == "Lab").Within!.Value, 0.1);
        Assert.Empty(summary.Findings);
    }

    [Fact]
    public void AConfounderWithManyLevelsLeavesNoBias()
    {
        static int LevelOf(Visit visit) => (int)Math.Clamp(2.5 * visit.Lab + 5, 0, 9);
        Visit[] visits = new Gappy { Rows = 4000, Selection = visit => 0.4 * (LevelOf(visit) - 4.5) }.Draw(1);
        Visit AsLevel(Visit visit, int row) =>
            visit with
            {
                Lab = 0,
                Label = visit.Label - visit.Lab + 0.4f * LevelOf(visit),
                Marker = row % 7 < 3 ? "" : $"level {LevelOf(visit)}",
            };

        FitSummary summary = Gappy.Fit([.. visits.Select(AsLevel)]).LastTransformer.Model.Summary;

        Assert.Equal(0, summary.AverageEffect.Value, 0.1);
        Assert.False(Assert.Single(summary.Blanks).ModifiesEffect);
    }

    [Fact]
    public void AnArmThatLacksACovariateIsNamed()
    {
        Visit[] visits = new Gappy { ChanceOfNoLab = visit => visit.Treatment ? 1 : 0 }.Draw(1);

        MultiStudyRLearnerTransformer fit = Gappy.Fit(visits, Gappy.Trials).LastTransformer;

        Assert.True(fit.Warns(FitWarningKind.UnrecordedCovariate, "'Lab' was never recorded in the arm"));
        Assert.Equal(0, fit.Model.Summary.AverageEffect.Value, 0.15);
    }

    [Fact]
    public void ABlankThatMayItselfConfoundIsNamed()
    {
        const string Words = "Whether 'Lab' is blank goes with both";
        static bool IsSick(Visit visit) => visit.Marker == "positive";
        Visit[] sickness = new Gappy
        {
            Selection = visit => IsSick(visit) ? 1 : -1,
            ChanceOfNoLab = visit => IsSick(visit) ? 0.6 : 0.1,
        }.Draw(1);
        Visit[] recorded = [.. sickness.Select(visit => visit with { Label = visit.Label + (IsSick(visit) ? 2 : 0) })];
        Visit[] hidden = [.. recorded.Select(visit => visit with { Marker = "negative" })];

        Assert.True(Gappy.Fit(hidden).LastTransformer.Warns(FitWarningKind.MissingValues, Words));
        Assert.False(Gappy.Fit(recorded).LastTransformer.Warns(FitWarningKind.MissingValues, Words));
    }

    [Fact]
    public void AStudyThatLacksAConfounderIsNamedUnlessItWasRandomised()
    {
        Visit[] visits = (
            s_cohort with
            {
                Rows = 6000,
                Selection = visit => visit.Study == "s3" ? 0 : visit.Lab,
                ChanceOfNoLab = visit => visit.Study == "s3" ? 1 : 0,
            }
        ).Draw(1);

        MultiStudyRLearnerTransformer untold = Gappy.Fit(visits).LastTransformer;
        MultiStudyRLearnerTransformer told = Gappy
            .Fit(visits, LinearEffect with { Randomised = ["s3"] })
            .LastTransformer;

        Assert.True(untold.Warns(FitWarningKind.UnrecordedCovariate, "'Lab' predicts the outcome, and study 's3'"));
        Assert.Contains(untold.Model.Summary.Cautions, caution => caution.Kind == FitWarningKind.UnrecordedCovariate);
        Assert.False(told.Warns(FitWarningKind.UnrecordedCovariate));
        Assert.Equal(0, told.Model.Summary.Studies[3].AverageEffect.Value, 0.15);
    }

    [Fact]
    public void TwoStagesAndAnyThreadsGiveTheSameAsOneCall()
    {
        Visit[] visits = (s_cohort with { Rows = 5000 }).Draw(1);
        CrossFitOptions crossFit = LinearNuisances with { Randomised = ["s0"], Repeats = 2 };
        var stages = Gappy
            .Featurizer.Append(Causal.Transforms.CrossFit(crossFit with { Threads = 1 }))
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect with { Threads = 1 }));

        MultiStudyRLearnerTransformer inTwo = stages.Fit(Gappy.View(visits)).LastTransformer;
        MultiStudyRLearnerTransformer inOne = Gappy
            .Fit(visits, LinearEffect with { Randomised = ["s0"] }, crossFit with { Randomised = [] })
            .LastTransformer;

        Assert.Equal(inOne.Model.Summary.AverageEffect, inTwo.Model.Summary.AverageEffect);
        Assert.Equal(Values(inOne), Values(inTwo));
    }

    [Fact]
    public void ARescaledIndicatorStillMarksItsBlanks()
    {
        Visit[] visits = s_cohort.Draw(1);
        var rescaled = Gappy
            .Featurizer.Append(Ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .Append(Causal.Trainers.MultiStudyRLearner(LinearNuisances, LinearEffect))
            .Fit(Gappy.View(visits));

        Assert.Equal(Average(visits).Value, rescaled.LastTransformer.Model.Summary.AverageEffect.Value, 1e-3);
        var blank = new Visit { Lab = float.NaN };
        Assert.Equal(Gappy.Score(Gappy.Fit(visits), blank).Upper, Gappy.Score(rescaled, blank).Upper, 1e-2);
    }

    [Fact]
    public void AWildValueCountsAsABlank()
    {
        Visit[] visits = (s_cohort with { ChanceOfNoLab = _ => 0 }).Draw(1);
        int row = Array.FindIndex(visits, visit => !visit.Treatment);
        Visit[] With(float lab) => [.. visits.Select((visit, i) => i == row ? visit with { Lab = lab } : visit)];

        FitSummary wild = Gappy.Fit(With(1961)).LastTransformer.Model.Summary;

        Assert.Equal(Average(visits).Value, wild.AverageEffect.Value, 0.01);
        Assert.Equal(Average(visits).StandardError, wild.AverageEffect.StandardError, 0.002);
        Assert.Equal(("Lab", 1, 1), wild.Blanks.Select(blank => (blank.Name, blank.Rows, blank.WildRows)).Single());
    }

    [Fact]
    public void AColumnThatIsYesOrBlankIsACovariateInItsOwnRight()
    {
        var design = new Gappy { Effect = visit => visit.Marker == "positive" ? 2 : 0 };
        Visit[] visits =
        [
            .. design.Draw(1).Select(visit => visit with { Marker = visit.Marker == "positive" ? "yes" : "" }),
        ];

        var model = Gappy.Fit(visits);

        Scored without = Gappy.Score(model, new Visit { Marker = "" });
        Assert.Empty(model.LastTransformer.Model.Summary.Blanks);
        Close([2, 0], [Gappy.Score(model, new Visit { Marker = "yes" }).Score, without.Score], 0.2);
        Assert.InRange(without.StandardError, 0, 0.12);
    }

    [Fact]
    public void ARuleCutsAtMeasuredValuesAndSaysWhereABlankGoes()
    {
        var design = new Gappy
        {
            Rows = 6000,
            Effect = visit => 1 + 2 * visit.Lab,
            ChanceOfNoLab = _ => 0.5,
        };

        var model = Gappy.Fit(
            design.Draw(1),
            Gappy.Trials with
            {
                Effect = EffectForm.Auto,
                Rule = new() { Better = Better.Higher },
            }
        );

        TreatmentRule rule = model.LastTransformer.Model.Summary.Rule!;
        Assert.Matches(@"Lab (<=|>) -0\.[3-6]\d?\b.* If Lab is missing, take it that Lab > -0\.\d\d?\.$", rule.Text);
        IDataView scored = model.Transform(Gappy.View(new Visit { Lab = float.NaN }, new Visit { Lab = -2 }));
        Assert.Equal(["true", "false"], scored.GetColumn<string>("Recommended"), StringComparer.OrdinalIgnoreCase);
    }

    [Fact]
    public void BeingBlankModifiesTheEffectOnEvidenceFromWithinStudies()
    {
        // The marker stands for whatever left the lab unmeasured, and is then forgotten.
        var design = new Gappy
        {
            Effect = visit => visit.Marker == "positive" ? -3 : 2,
            ChanceOfNoLab = visit => visit.Marker == "positive" ? 1 : 0,
        };
        Visit[] visits = [.. design.Draw(1).Select(visit => visit with { Marker = "negative" })];

        var model = Gappy.Fit(visits, Gappy.Trials with { Rule = new() { Better = Better.Higher } });

        FitSummary summary = model.LastTransformer.Model.Summary;
        Assert.True(Assert.Single(summary.Blanks).ModifiesEffect);
        Assert.Contains("if Lab is missing;", summary.Rule!.Text, StringComparison.Ordinal);
        Assert.Empty(summary.Rule.IfBlank);
        Close(
            [-3, 2],
            [Gappy.Score(model, new Visit { Lab = float.NaN }).Score, Gappy.Score(model, new Visit()).Score],
            0.3
        );
    }

    [Fact]
    public void ABlankThatMarksAStudySaysNothingOfThePerson()
    {
        var design = new Gappy
        {
            Effect = visit => visit.Study == "s3" ? -1 : 1,
            ChanceOfNoLab = visit => visit.Study == "s3" ? 1 : 0,
        };
        Visit[] visits = design.Draw(1);

        var model = Gappy.Fit(visits, Gappy.Trials with { Effect = EffectForm.Auto });
        var named = Gappy.Fit(visits, Gappy.Trials with { EffectModifiers = ["Lab missing"] });

        Scored blank = Gappy.Score(model, new Visit { Lab = float.NaN });
        Assert.Equal(Gappy.Score(model, new Visit()).Score, blank.Score, 0.1);
        Assert.Equal(0.25, blank.Membership[3], 0.03);
        BlankCovariate lab = Assert.Single(model.LastTransformer.Model.Summary.Blanks);
        Assert.All(lab.ByStudyAndArm, cell => Assert.Equal(cell.Study == "s3" ? cell.Rows : 0, cell.Blank));
        Assert.False(lab.ModifiesEffect);
        Assert.True(Assert.Single(named.LastTransformer.Model.Summary.Blanks).ModifiesEffect);
    }

    [Fact]
    public void WithTooManyFeaturesThoseWithBlanksAreStillModelled()
    {
        const int Extra = 110;
        Visit[] visits = (s_cohort with { Rows = 1500 }).Draw(1);
        var random = new Random(1);
        var builder = new DataViewBuilder(visits.Length)
            .AddText("Study", row => visits[row].Study)
            .AddSingles("Treatment", row => visits[row].Treatment ? 1 : 0)
            .AddSingles("Label", row => visits[row].Label);
        string[] names = [.. Enumerable.Range(0, Extra).Select(j => $"noise{j}"), "Age", "Lab"];
        foreach (string name in names[..Extra])
        {
            float[] values = Array.ConvertAll(visits, _ => random.NextSingle());
            builder.AddSingles(name, row => values[row]);
        }

        IDataView data = builder
            .AddSingles("Age", row => visits[row].Age)
            .AddSingles("Lab", row => visits[row].Lab)
            .Build();

        var learner = Causal.Trainers.MultiStudyRLearner(
            LinearNuisances,
            LinearEffect with
            {
                EffectModifiers = ["Age"],
            }
        );
        FitSummary summary = Causal
            .Transforms.FeaturizeCovariates("Features", names)
            .Append(learner)
            .Fit(data)
            .LastTransformer.Model.Summary;

        Assert.True(Assert.Single(summary.Blanks).IsModelled);
        Assert.Equal(0, summary.AverageEffect.Value, 0.17);
    }
}

namespace MsrLearner.MLNet.Tests;

/// <summary>The model is fitted to complete rows, so its features have no indicator of being blank.</summary>
public class BlanksInScoringTests
{
    private static readonly TransformerChain<MultiStudyRLearnerTransformer> s_model = Gappy.Fit(
        new Gappy { Rows = 8000, Effect = visit => 2 * visit.Lab + (visit.Marker == "positive" ? 3 : 0) }.Draw(1),
        Gappy.Trials
    );

    [Fact]
    public void ABlankNumberHasItsMeanAndSpreadGivenTheOtherCovariates()
    {
        Scored scored = Gappy.Score(Reload(s_model), new Visit { Age = 1, Lab = float.NaN });

        // Given Age = 1, Lab has a mean of 0.5 and a variance of 0.75.
        double spread = 2 * Math.Sqrt(0.75);
        Close([1, spread], [scored.Score, scored.StandardError], 0.12);
        Close([1 - 1.96 * spread, 1 + 1.96 * spread], [scored.Lower, scored.Upper], 0.4);
        Assert.Equal(
            scored.Score,
            scored.StudyEffects.Zip(scored.Membership, (effect, chance) => effect * chance).Sum(),
            1e-5
        );
        Assert.False(scored.OutsideTraining);
    }

    [Fact]
    public void ABlankLevelGetsAnIntervalThatHoldsBothEffectsAtEverySite()
    {
        var blank = new Visit { Marker = "", Study = "s1" };
        foreach (SiteChoice site in new[] { SiteChoice.NewStudy, SiteChoice.FromColumn("Study") })
        {
            IDataView scored = Reload(Causal.AtSites(s_model, site)).Transform(Gappy.View(blank));
            double Only(string column) => scored.GetColumn<float>(column).Single();

            Close([1.2, 0, 3], [Only(SiteColumns.Effect), Only(SiteColumns.Lower), Only(SiteColumns.Upper)], 0.3);
            Close([1.2, 0, 3], [Only("Score"), Only("Lower"), Only("Upper")], 0.3);
        }
    }

    [Fact]
    public void TheMeasurementThatWouldNarrowTheIntervalMostIsNamed()
    {
        Visit[] people =
        [
            new()
            {
                Age = float.NaN,
                Lab = float.NaN,
                Marker = "",
            },
            new() { Age = float.NaN, Marker = "" },
            new() { Age = float.NaN },
            new(),
        ];

        Assert.Equal(
            ["Lab", "Marker", "", ""],
            s_model.Transform(Gappy.View(people)).GetColumn<string>("WorthMeasuring")
        );
    }

    [Fact]
    public void TheFeaturisersSlotsAreAsTheyWereAndAFittedLearnerCanDoWithoutItsNotes()
    {
        IDataView scored = s_model.Transform(
            Gappy.View(
                new Visit
                {
                    Age = 1,
                    Lab = float.NaN,
                    Marker = "",
                }
            )
        );
        float[] features = scored.GetColumn<float[]>("Features").Single();

        Scored fromFeatures = Predict(s_model.LastTransformer, [new Row { Features = features }])[0];

        Close([1, 0, 0], features.Select(value => (double)value), 0.05);
        Assert.Equal(s_model.LastTransformer.Model.Effect(features), fromFeatures.Score);
        Refuses(() => s_model.LastTransformer.Model.Effect([1, float.NaN, 0]), "is NaN in slot 1");
    }

    [Fact]
    public void TheModelsOwnMethodsAgreeWithTheColumnsWhereThereIsAnIndicator()
    {
        var design = new Gappy
        {
            Effect = visit => Math.Abs(visit.Lab),
            ChanceOfNoLab = visit => visit.Study == "s3" ? 1 : 0,
        };
        var pipeline = Gappy.Fit(design.Draw(1), Gappy.Trials with { Effect = EffectForm.Auto });
        MultiStudyRLearnerModel model = pipeline.LastTransformer.Model;
        var blank = new Visit { Lab = float.NaN };
        float[] x = Causal.GetFeatures(pipeline, Gappy.View(blank))[0];

        Scored scored = Gappy.Score(pipeline, blank);

        Close(
            [scored.Score, scored.Score, scored.StudyEffects[1], model.TypicalEffect(x), model.TypicalEffect(x)],
            [
                model.Effect(x),
                model.AverageEffect([x]).Value,
                model.EffectInStudy(x, "s1").Value,
                model.EffectInNewStudy(x).Value,
                model.AverageTypicalEffect([x]).Value,
            ],
            1e-5
        );

        // The mean of |Lab| is 0.69, though Lab's own mean is 0.
        Assert.Equal(0.69, model.TypicalEffect(x), 0.15);
        Assert.InRange(model.TypicalEffect(model.FillBlanks(x)), -0.3, 0.55);
    }
}

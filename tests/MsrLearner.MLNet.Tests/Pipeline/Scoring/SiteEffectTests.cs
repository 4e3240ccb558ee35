using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace MsrLearner.MLNet.Tests;

public class SiteEffectTests
{
    private static readonly double[] s_levels = [-0.5, 0.1, 0.3, 0.9, 1.7];

    private static readonly Trials s_precise = new()
    {
        Studies = s_levels.Length,
        Effect = (x, k) => s_levels[k] + x[0],
        Noise = 0.01,
    };

    [Fact]
    public void WithoutNoiseANewStudysIntervalIsTheTextbookOneForAnotherDraw()
    {
        const double T4 = 2.776445;
        double margin = T4 * s_levels.StandardDeviation() * Math.Sqrt(1 + 1.0 / 5);

        MultiStudyRLearnerModel model = FitFinalStage(s_precise.Draw(1), LinearEffect).Model;

        Estimate elsewhere = model.EffectInNewStudy([1, 0]);
        Close([1.5, 1.5 - margin, 1.5 + margin], [elsewhere.Value, elsewhere.Lower, elsewhere.Upper], 0.01);
        Assert.Equal(1.9, model.EffectInStudy([1, 0], " S03").Value, 0.01);
        Refuses(() => model.EffectInStudy([1, 0], "s09"), "'s09'", "'s04'");
    }

    [Fact]
    public void IntervalsHoldAPatientsEffectAtAStudiedSiteAndANewOne()
    {
        var random = new Random(1);
        List<(bool Known, bool New)> held = [];
        for (int seed = 0; seed < 40; seed++)
        {
            double[] levels = [.. Normal.Samples(random, 0, 0.4).Take(12)];
            var trials = new Trials { RowsEach = 100, Effect = (x, k) => levels[k] + 0.5 * x[0] };
            MultiStudyRLearnerModel model = FitFinalStage(trials.Draw(seed), LinearEffect).Model;
            for (int k = 0; k < trials.Studies; k++)
            {
                float[] x = [(float)Normal.Sample(random, 0, 1), 0];
                bool Holds(Estimate effect, int site) =>
                    effect.Lower <= trials.Effect(x, site) && trials.Effect(x, site) <= effect.Upper;
                held.Add((Holds(model.EffectInStudy(x, World.Name(k)), k), Holds(model.EffectInNewStudy(x), 6 + k)));
            }
        }

        Assert.InRange(held.Count(one => one.Known) / 240.0, 0.88, 0.99);
        Assert.InRange(held.Count(one => one.New) / 240.0, 0.88, 0.99);
    }

    [Fact]
    public void TheColumnsSurviveSavingAndTheStateIsSavedOnce()
    {
        MultiStudyRLearnerTransformer fitted = FitFinalStage(s_precise.Draw(1), LinearEffect);
        ITransformer atSites = Causal.AtSites(
            Causal.AtSites(Reload(fitted), SiteChoice.NewStudy),
            SiteChoice.FromColumn("Study")
        );

        ITransformer loaded = Causal.Load(new MemoryStream(Save(atSites)), out _);

        using var engine = Ml.Model.CreatePredictionEngine<Row, AtSite>(loaded);
        foreach (string study in (string[])["s01", "S04 ", "elsewhere", ""])
        {
            AtSite scored = engine.Predict(new Row { Features = [1, 0], Study = study });
            bool isNew = fitted.Model.FindStudy(study) is null;
            Estimate expected = isNew
                ? fitted.Model.EffectInNewStudy([1, 0])
                : fitted.Model.EffectInStudy([1, 0], study);
            Assert.Equal(
                ((float)expected.Value, (float)expected.Lower, study is "elsewhere" or ""),
                (scored.SiteEffect, scored.SiteLower, scored.IsNewStudy)
            );
            Assert.Equal(fitted.Model.Effect([1, 0]), scored.Score);
        }

        Assert.Single(Pipeline.Persistence.StateColumn.Read(loaded));
        Assert.Null(
            Causal
                .AtSites(loaded, SiteChoice.Mix)
                .GetOutputSchema(s_precise.Draw(1).View().Schema)
                .GetColumnOrNull(SiteColumns.Effect)
        );
    }

    [Fact]
    public void TwoStudiesGiveANewOneNoInterval()
    {
        MultiStudyRLearnerModel model = FitFinalStage((s_precise with { Studies = 2 }).Draw(1), LinearEffect).Model;

        Estimate elsewhere = model.EffectInNewStudy([0, 0]);

        Assert.False(model.KnowsSpreadOfStudies);
        Assert.Equal(-0.2, elsewhere.Value, 0.01);
        Assert.Equal([double.NaN, double.NaN, double.NaN], [elsewhere.StandardError, elsewhere.Lower, elsewhere.Upper]);
        Assert.Empty(model.Summary.LeaveOneOut);
    }

    [Fact]
    public void AnOldModelOrAMethodThatMixesTheStudiesIsRefused()
    {
        ITransformer old = Causal.Load(Path.Combine(FormatTests.Folder, "Format3", "packed.zip"), out _);
        ITransformer published = FitFinalStage(s_precise.Draw(1), MultiStudyRLearnerOptions.AsPublished);

        Refuses(() => Causal.AtSites(old, SiteChoice.NewStudy), "earlier release", "Refit");
        Refuses(() => Causal.AtSites(published, SiteChoice.NewStudy), "Published weighting", "Refit");
    }

    private sealed class AtSite
    {
        public float Score { get; set; }

        public float SiteEffect { get; set; }

        public float SiteLower { get; set; }

        public bool IsNewStudy { get; set; }
    }
}

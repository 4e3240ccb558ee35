using MsrLearner.MLNet.Regression.Terms;

namespace MsrLearner.MLNet.Tests;

public class SparseFormTests
{
    // Treatment all but follows x1, and the effect is a step in x2 that only those high in x3 get.
    private static readonly World s_confounded = new()
    {
        Rows = 1200,
        Width = 8,
        Studies = 2,
        Noise = 0.5,
        Propensity = (x, _) => 1 / (1 + Math.Exp(-3 * x[0])),
        Effect = (x, _) => x[1] > 0 && x[2] > -0.5 ? 1.5 : 0,
    };

    private static readonly MultiStudyRLearnerOptions s_automatic = new();

    [Fact]
    public void WithPoorOverlapItTakesTheWeightAndBeatsTreesAndCurves()
    {
        Row[] rows = s_confounded.Draw(1);
        double ErrorOf(EffectForm form) => s_confounded.Error(Fit(rows, options: new() { Effect = form }));

        MultiStudyRLearnerTransformer fit = Fit(rows, options: s_automatic);

        Assert.InRange(WeightOf(fit), 0.5, 1);
        double best = Math.Min(ErrorOf(EffectForm.Boosted), ErrorOf(EffectForm.Smooth));
        Assert.InRange(s_confounded.Error(fit), 0, 0.6 * best);
    }

    [Fact]
    public void AProductOnFewRowsIsCovered()
    {
        var world = new World
        {
            Rows = 250,
            Width = 6,
            Studies = 2,
            Effect = (x, _) => 0.8 * x[0] * x[1],
        };
        Row[] people = (world with { Rows = 200 }).Draw(99);

        double Coverage(int seed)
        {
            Scored[] scored = Predict(Fit(world.Draw(seed), options: s_automatic), people);
            IEnumerable<double> truths = people.Select(person => world.TrueEffect(person.Features));
            return scored.Zip(truths, (one, truth) => one.Lower <= truth && truth <= one.Upper ? 1.0 : 0).Average();
        }

        Assert.InRange(Enumerable.Range(1, 6).Average(Coverage), 0.87, 1);
    }

    [Fact]
    public void OnlyTheNamedModifiersMoveIt()
    {
        MultiStudyRLearnerTransformer fit = Fit(
            s_confounded.Draw(2),
            options: s_automatic with
            {
                EffectModifiers = ["x2", "x3"],
            }
        );
        Row[] people = (s_confounded with { Rows = 50 }).Draw(3);
        Row Moved(Row row) => row with { Features = [.. row.Features.Select((x, j) => j is 1 or 2 ? x : x + 1)] };
        IEnumerable<double> Effects(Row[] rows) => Predict(fit, rows).Select(one => (double)one.StudyEffects[0]);

        Assert.InRange(WeightOf(fit), 0.3, 1);
        Close(Effects(people), Effects(Array.ConvertAll(people, Moved)), 1e-6);
    }

    [Fact]
    public void TheListedSlopesAreThoseOfALinearEffect()
    {
        var world = new World { Rows = 1500, Effect = (x, _) => 1 + 2 * x[0] };

        MultiStudyRLearnerTransformer fit = Fit(world.Draw(4), options: s_automatic);

        EffectCoefficient Listed(string term) => fit.Model.Coefficients.First(one => one.Term == term);
        Assert.InRange(WeightOf(fit), 0.2, 1);
        Close([2, 0, 0], [Listed("x1").Value, Listed("x2").Value, Listed("x3").Value], 0.15);
    }

    [Fact]
    public void ItIsTheSameOnAnyThreadsAndOnceSaved()
    {
        Row[] rows = (s_confounded with { Rows = 500 }).Draw(5);
        MultiStudyRLearnerTransformer On(int threads) => Fit(rows, new() { Threads = threads }, s_automatic);
        IEnumerable<float> Answers(ITransformer model) =>
            Predict(model, rows).SelectMany(one => new[] { one.Score, one.Lower, one.Upper });

        MultiStudyRLearnerTransformer alone = On(1);

        Assert.NotNull(ShapeOf(alone));
        Assert.Equal(Answers(alone), Answers(Reload(On(4))));
    }

    [Fact]
    public void ASmallestCellLeavesOutProducts()
    {
        static Row Bounded(Row row) => row with { Features = [.. row.Features.Select(x => Math.Clamp(x, -2, 2))] };
        Row[] rows = Array.ConvertAll(s_confounded.Draw(1), Bounded);
        static bool HasProduct(MultiStudyRLearnerTransformer fit) =>
            ShapeOf(fit)!.Terms.Any(term => term.Second is not null);
        CrossFitOptions guarded = LinearNuisances with { Columns = new CausalColumns { SmallestCell = 10 } };

        Assert.True(HasProduct(Fit(rows, options: s_automatic)));
        Assert.False(HasProduct(Fit(rows, guarded, s_automatic)));
    }

    [Fact]
    public void ASharpChoiceOfTreatmentGetsASparsePropensity()
    {
        static double Chance(float[] x) => 1 / (1 + Math.Exp(2 - 2 * x[0] - (x[1] > 0.5 ? 3 : 0)));
        Row[] rows = (s_confounded with { Propensity = (x, _) => Chance(x), Studies = 1 }).Draw(6);
        double Error(NuisanceLearners learners) =>
            CrossFit(rows, new() { Learners = learners })
                .Average(row => Math.Pow(row.CrossFitPropensity[0] - Chance(row.Features), 2));

        Assert.Contains("sparse", Fit(rows, new()).Model.Summary.Nuisances.PropensityLearner, StringComparison.Ordinal);
        Assert.InRange(Error(NuisanceLearners.Auto), 0, 0.5 * Error(NuisanceLearners.Linear));
    }

    [Fact]
    public void ChanceDifferencesBetweenAFewClustersGetNoSparsePropensity()
    {
        string PropensityOf(int seed)
        {
            var random = new Random(seed);
            float[] ofWard = [.. Enumerable.Range(0, 20).Select(_ => random.NextSingle())];
            Row InWard(Row row, int place) =>
                row with
                {
                    Cluster = place % 20,
                    Treatment = place % 20 < 10,
                    Features = [.. row.Features, ofWard[place % 20] + (place % 20 < 10 ? 0.3f : 0)],
                };

            Row[] rows =
            [
                .. new World { Rows = 1000, Studies = 1 }
                    .Draw(seed)
                    .Select(InWard),
            ];
            return Fit(
                rows,
                new() { Columns = new() { Cluster = "Cluster" } }
            ).Model.Summary.Nuisances.PropensityLearner;
        }

        Assert.DoesNotContain(Enumerable.Range(1, 5).Select(PropensityOf), name =>
            name.Contains("sparse", StringComparison.Ordinal)
        );
    }

    private static double WeightOf(MultiStudyRLearnerTransformer fit) =>
        fit.Model.Summary.EffectFormsTried.Single(form => form.Form == "sparse").Weight ?? 0;

    private static TermSum? ShapeOf(MultiStudyRLearnerTransformer fit) =>
        fit.Model.State.Predictor.Mixture.Forms.Select(form => form.Effects.Terms).OfType<TermSum>().FirstOrDefault();
}

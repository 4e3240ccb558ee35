namespace MsrLearner.MLNet.Tests;

public class ConvenienceTests
{
    private static readonly CausalColumns s_columns = new()
    {
        Label = nameof(Visit.Pressure),
        Treatment = nameof(Visit.Drug),
        TreatedValue = "new",
        Study = nameof(Visit.Site),
    };

    private static readonly Visit[] s_visits = Visits(seed: 1);

    private static readonly TransformerChain<MultiStudyRLearnerTransformer> s_model = Causal
        .Transforms.FeaturizeCovariates("Features", nameof(Visit.Age), nameof(Visit.Dose), nameof(Visit.Smoker))
        .Append(Causal.Trainers.MultiStudyRLearner(LinearNuisances with { Columns = s_columns }, LinearEffect))
        .Fit(Ml.Data.LoadFromEnumerable(s_visits));

    [Fact]
    public void TheModelPrintsItsStudiesEffectsAndWarnings()
    {
        Row[] rows = [.. new World().Draw(1).Where(row => row.Study != "s02" || row.Treatment)];
        MultiStudyRLearnerModel model = Fit(rows, LinearNuisances, LinearEffect).Model;

        string[] lines = $"{model}".Split(Environment.NewLine);

        Assert.Equal($"{model.Summary}", $"{model}");
        string[] overall = lines
            .Single(line => line.StartsWith("All studies", StringComparison.Ordinal))
            .Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal($"{rows.Length}", overall[2]);
        Assert.Equal(
            model.Summary.AverageEffect.Value,
            double.Parse(overall[3], System.Globalization.CultureInfo.InvariantCulture),
            0.01
        );
        Assert.Contains(lines, line => line.StartsWith("s02 (borrowed)", StringComparison.Ordinal));
        Assert.Contains($"Warning: {model.Summary.Warnings[0].Message}", lines);
    }

    [Fact]
    public void AModelLoadedFromAPathIsEvaluatedOnItsOwnColumns()
    {
        string path = Path.GetTempFileName();
        File.WriteAllBytes(path, Save(s_model));
        IDataView fresh = Ml.Data.LoadFromEnumerable(Visits(seed: 2));

        EffectEvaluation evaluation = Causal.Evaluate(Causal.Load(path, out _), fresh);
        File.Delete(path);

        Assert.Equal(
            Causal.Evaluate(s_model.Transform(fresh), new CrossFitOptions { Columns = s_columns }).AverageEffect,
            evaluation.AverageEffect
        );
        Assert.Contains("Calibration slope", $"{evaluation}", StringComparison.Ordinal);
        var projection = evaluation.BestLinearProjection(nameof(Visit.Smoker));
        Assert.Equal(2, projection.Count);
        Assert.Equal(2, projection[1].Coefficient.Value, 0.4);
    }

    [Fact]
    public void AClassThatMixesIntAndDoubleScoresAsOneOfFloats()
    {
        using var engine = Ml.Model.CreatePredictionEngine<Mixed, Scored>(Reload(s_model));

        Assert.Equal(
            s_model.Transform(Ml.Data.LoadFromEnumerable(s_visits)).GetColumn<float>("Score"),
            s_visits.Select(visit =>
                engine
                    .Predict(
                        new Mixed
                        {
                            Age = (int)visit.Age,
                            Dose = visit.Dose,
                            Smoker = visit.Smoker,
                        }
                    )
                    .Score
            )
        );
    }

    [Fact]
    public void TheShortOverloadTakesTheTreatedValue()
    {
        IDataView data = new World()
            .Draw(1)
            .Select(row => row with { Arm = row.Treatment ? "a" : "b" })
            .ToArray()
            .View();
        double Average(string treated) =>
            Causal
                .GetModel(Causal.Trainers.MultiStudyRLearner("Label", "Arm", "Study", treatedValue: treated).Fit(data))
                .Summary.AverageEffect.Value;

        Assert.Equal(1.3, Average("a"), 0.3);
        Assert.Equal(-1.3, Average("b"), 0.3);
    }

    [Fact]
    public void AComparatorInOneCallEqualsItsTwoStages()
    {
        Row[] rows = new World().Draw(1);
        void Same(IEstimator<ITransformer> whole, IEstimator<ITransformer> last) =>
            Assert.Equal(
                Scores(Causal.Transforms.CrossFit(LinearNuisances).Append(last).Fit(rows.View()), rows),
                Scores(whole.Fit(rows.View()), rows)
            );

        Same(Causal.Trainers.PooledRLearner(LinearNuisances, new()), Causal.Trainers.PooledRLearner(new()));
        Same(
            Causal.Trainers.StudySpecificRLearner(LinearNuisances, new()),
            Causal.Trainers.StudySpecificRLearner(new())
        );
        IntegrativeRLearnerOptions options = new() { Trials = ["s00"] };
        Same(
            Causal.Trainers.IntegrativeRLearner(LinearNuisances, options),
            Causal.Trainers.IntegrativeRLearner(options)
        );
    }

    [Fact]
    public void AGraphIsRefusedForAStepThatItWouldLeaveOut()
    {
        ITransformer scaled = Ml
            .Transforms.NormalizeMeanVariance("Features")
            .Append(Causal.Trainers.MultiStudyRLearner(LinearNuisances, LinearEffect))
            .Fit(new World().Draw(1).View());

        Refuses(() => Causal.GetGraph(scaled), "steps of its own");
    }

    [Theory]
    [InlineData("embedded-membership.zip", "membership learner is")]
    [InlineData("embedded-regressor.zip", "effect learner is")]
    public void AGraphIsRefusedForAnEmbeddedLearnerByName(string file, string words) =>
        Refuses(
            () => Causal.GetGraph(Causal.Load(Path.Combine(FormatTests.Folder, "Format1", file), out _)),
            words,
            "ModelParameters"
        );

    // The drug raises the outcome by 1, and by 3 in smokers.
    private static Visit[] Visits(int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, 600)
                .Select(i =>
                {
                    (bool isTreated, bool smokes, int age) = (random.Next(2) == 1, i % 3 == 0, random.Next(30, 80));
                    return new Visit(
                        i % 2 == 0 ? "north" : "south",
                        isTreated ? "new" : "old",
                        age / 10f
                            + (
                                isTreated
                                    ? smokes
                                        ? 3
                                        : 1
                                    : 0
                            )
                            + random.NextSingle(),
                        age,
                        random.NextSingle(),
                        smokes ? "yes" : "no"
                    );
                }),
        ];
    }

    private sealed record Visit(string Site, string Drug, float Pressure, float Age, float Dose, string Smoker);

    private sealed class Mixed
    {
        public int Age { get; set; }

        public double Dose { get; set; }

        public string Smoker { get; set; } = "";
    }
}

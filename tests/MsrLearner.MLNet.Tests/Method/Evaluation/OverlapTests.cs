namespace MsrLearner.MLNet.Tests;

public class OverlapTests
{
    // Nobody high in x1 goes untreated, and there the effect turns up unseen.
    private static readonly World s_world = new()
    {
        Rows = 1500,
        Studies = 1,
        Propensity = (x, _) => Math.Clamp(1 / (1 + Math.Exp(-4 * Math.Max(x[0], -0.2))), 0.01, 0.999),
        Baseline = (x, _) => x[0] - (x[0] > 1.2 ? 0.8 : 0),
        Effect = (x, _) => 1 + (x[0] > 1.2 ? 0.8 : 0),
    };

    private static readonly MultiStudyRLearnerOptions s_automatic = new();

    [Fact]
    public void TheAverageInOverlapIsAPlainDoublyRobustMeanOfThoseRows()
    {
        Row[] rows = s_world.Draw(1);
        Row[] overlapping = Array.FindAll(rows, row => row.CrossFitPropensity[0] is >= 0.05 and <= 0.95);
        static double Score(Row row)
        {
            double chance = row.CrossFitPropensity[0];
            double excess = (row.Treatment ? 1 : 0) - chance;
            return 1 + excess / (chance * (1 - chance)) * (row.Label - row.CrossFitOutcome[0] - excess);
        }

        OverlapAverage average = FitFinalStage(rows, new() { Effect = EffectForm.Constant }).Model.Summary.InOverlap!;

        Assert.Equal((overlapping.Length, rows.Length - overlapping.Length), (average.Rows, average.RowsLeftOut));
        double mean = overlapping.Average(Score);
        double error = Math.Sqrt(overlapping.Average(row => Math.Pow(Score(row) - mean, 2)) / overlapping.Length);
        Close([mean, error], [average.AverageEffect.Value, average.AverageEffect.StandardError], 0.005);
    }

    [Fact]
    public void TheAverageOverEveryoneIsLessSureThanItsScoresLook()
    {
        World mostlyTreated = s_world with
        {
            Propensity = (x, _) => x[0] > 0 ? 0.9999 : 0.5,
            Baseline = (x, _) => x[1] - (x[0] > 0 ? 0.4 : 0),
            Effect = (x, _) => 1 + (x[0] > 0 ? 0.4 : 0),
        };
        bool Covers(int seed)
        {
            Estimate average = Fit(mostlyTreated.Draw(seed), new(), LinearEffect).Model.Summary.AverageEffect;
            return average.Lower < 1.2 && 1.2 < average.Upper;
        }

        Assert.InRange(Enumerable.Range(1, 10).Count(Covers), 9, 10);
    }

    [Fact]
    public void APersonWithoutCounterpartsGetsAWiderIntervalThanTheFormsGive()
    {
        MultiStudyRLearnerTransformer fit = Fit(s_world.Draw(2), new(), s_automatic);
        Row[] people = [new() { Features = [0, 0, 0], Study = "s00" }, new() { Features = [2, 0, 0], Study = "s00" }];

        Scored[] scored = Predict(Reload(fit), people);

        // The last ten counterparts are all the evidence, and the noise is 1.
        double ofTen = Math.Sqrt(1.0 / 10);
        Assert.InRange(scored[0].StandardError, 0, ofTen / 2);
        Assert.InRange(scored[1].StandardError, 0.9 * ofTen, 3 * ofTen);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.04)]
    public void ATrialOverlapsHoweverSmallAnArmIs(double share)
    {
        Row[] rows = (s_world with { Propensity = (_, _) => share }).Draw(3);

        MultiStudyRLearnerTransformer fit = Fit(rows, new(), s_automatic);

        Assert.Null(fit.Model.Summary.InOverlap);
        Assert.Null(fit.Model.State.Predictor.Extrapolation);
    }

    [Fact]
    public void AStudyThatIsMarkedAsRandomisedOverlapsWhateverItsFittedChancesAre()
    {
        Row[] rows = s_world.Draw(1);

        Assert.NotNull(Fit(rows).Model.Summary.InOverlap);
        Assert.Null(Fit(rows, options: LinearEffect with { Randomised = ["s00"] }).Model.Summary.InOverlap);
    }

    [Fact]
    public void WhereAThresholdDecidesTheTreatmentNoAverageIsOfferedAsSafe()
    {
        Row[] rows = (s_world with { Propensity = (x, _) => x[0] > 0 ? 1 : 0 }).Draw(5);

        FitSummary summary = Fit(rows, new()).Model.Summary;

        Assert.NotNull(summary.LackOfOverlap);
        Assert.Null(summary.InOverlap);
    }

    [Fact]
    public void TheReversedContrastHasTheOppositeAverageOfTheSamePeople()
    {
        static Row InThreeArms(Row row, int place) => row with { Arm = row.Treatment ? $"{"BC"[place % 2]}" : "A" };
        var columns = new CausalColumns { Treatment = "Arm", ControlValue = "A" };
        MultiStudyRLearnerModel model = Fit(
            [.. s_world.Draw(4).Select(InThreeArms)],
            new() { Columns = columns }
        ).Model;

        OverlapAverage forward = model.Contrast("C", "A").Summary.InOverlap!;
        OverlapAverage reverse = model.Contrast("A", "C").Summary.InOverlap!;

        Assert.InRange(forward.RowsLeftOut, 200, 500);
        Assert.Equal(forward.Rows, reverse.Rows);
        Assert.Equal(-forward.AverageEffect.Lower, reverse.AverageEffect.Upper, 1e-12);
    }
}

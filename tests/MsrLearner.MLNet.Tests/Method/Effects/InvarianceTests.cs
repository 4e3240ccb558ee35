namespace MsrLearner.MLNet.Tests;

public class InvarianceTests
{
    public static TheoryData<int, StudyWeighting, EffectPenalty> Cases =>
        new()
        {
            { 1, StudyWeighting.OwnStudy, EffectPenalty.PartialPooling },
            { 2, StudyWeighting.OwnStudy, EffectPenalty.ElasticNet },
            { 3, StudyWeighting.Published, EffectPenalty.ElasticNet },
            { 4, StudyWeighting.TreatmentAdjusted, EffectPenalty.PartialPooling },
            { 5, StudyWeighting.TreatmentAdjusted, EffectPenalty.None },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheEffectFollowsTheOutcomesUnitsAndTheArmsAndIgnoresTheFeaturesUnits(
        int seed,
        StudyWeighting weighting,
        EffectPenalty penalty
    )
    {
        Row[] rows = new World().Draw(seed);
        double[] Effects(Func<Row, Row> change)
        {
            Row[] changed = [.. rows.Select(change)];
            return Scores(
                Fit(
                    changed,
                    new CrossFitOptions { FoldColumnName = "Fold" },
                    new() { Weighting = weighting, Penalty = penalty }
                ),
                changed
            );
        }

        double[] original = Effects(row => row);
        Close(original, Effects(row => row with { Label = row.Label + 1e4 }), 1e-4);
        Close(original, Effects(row => row with { Label = row.Label * 1e-3 }).Select(effect => effect * 1e3), 1e-4);
        Close(original, Effects(row => row with { Treatment = !row.Treatment }).Select(effect => -effect), 1e-4);
        Close(
            original,
            Effects(row => row with { Features = [row.Features[0] * 4096, row.Features[1] / 1024, row.Features[2]] }),
            1e-4
        );
    }

    [Fact]
    public void OneSeedGivesIdenticalResultsOnOneAndTwoThreadsAndAnotherSeedDoesNot()
    {
        Row[] rows = new World
        {
            Rows = 1500,
            Baseline = (x, _) => 2 * x[0] * x[1],
            Effect = (x, _) => 3 * Math.Sign(x[0] * x[1]),
        }.Draw(6);
        MultiStudyRLearnerTransformer Run(int threads, int seed) =>
            Fit(
                rows,
                new() { Threads = threads, Seed = seed },
                new()
                {
                    Threads = threads,
                    Seed = seed,
                    Resamples = 4,
                }
            );
        MultiStudyRLearnerTransformer serial = Run(1, 7);

        Assert.True(serial.Model.IsBoosted);
        Assert.Equivalent(Predict(serial, rows[..20]), Predict(Run(2, 7), rows[..20]), strict: true);
        Assert.NotEqual(Scores(serial, rows), Scores(Run(2, 8), rows));
    }

    [Fact]
    public void RowsOfZeroWeightDoNotMoveTheEffect()
    {
        Row[] rows = [.. new World().Draw(8).Select((row, i) => row with { Weight = i % 7 == 0 ? 0 : 1 })];
        CrossFitOptions weighted = LinearNuisances with { Columns = new() { ExampleWeight = "Weight" } };

        Close(
            Scores(Fit(rows, weighted), rows),
            Scores(Fit([.. rows.Select(row => row.Weight == 0 ? row with { Label = 1000 } : row)], weighted), rows),
            1e-6
        );
    }
}

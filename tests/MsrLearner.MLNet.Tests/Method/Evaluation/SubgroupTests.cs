namespace MsrLearner.MLNet.Tests;

public class SubgroupTests
{
    // The studies differ in both their effect and their share of women.
    private static readonly World s_world = new()
    {
        Width = 2,
        LogOdds = (x, k) => (k - 1) * Math.Sign(x[0]),
        Effect = (_, k) => k,
    };

    [Fact]
    [Trait("Speed", "Slow")]
    public void DifferencesBetweenStudiesDoNotPoseAsAnInteraction()
    {
        (double P, double Gap)[] draws = [.. Enumerable.Range(1, 200).Select(seed => Analyse(s_world, seed))];

        Assert.InRange(draws.Count(draw => draw.P < 0.05), 3, 18);
        Assert.InRange(draws.Average(draw => draw.Gap), 0.8, 1.5);
        Assert.InRange(Analyse(s_world with { Effect = (x, k) => k + Math.Sign(x[0]) }, 1).P, 0, 1e-4);
    }

    [Fact]
    public void NumbersAreCutAtRoundThirdsOrWhereAskedAndTextIsMergedAsTheFeaturiserDoes()
    {
        Row[] rows =
        [
            .. s_world
                .Draw(1)
                .Select(
                    (row, i) =>
                        row with
                        {
                            Known = i % 50 == 0 ? float.NaN : 20 + i % 61,
                            Arm = (i % 4) switch
                            {
                                0 => "Yes",
                                1 => "yes ",
                                2 => "No",
                                _ => "NA",
                            },
                        }
                ),
        ];
        EffectEvaluation evaluation = FitFinalStage(rows, LinearEffect).Evaluation;
        IEnumerable<(string, int)> Levels(string column, params double[] cuts) =>
            Causal.Subgroups(evaluation, rows.View(), column, cuts).Levels.Select(level => (level.Name, level.Rows));

        Assert.Equal(["up to 40", "over 40 to 60", "over 60", "missing"], Levels("Known").Select(level => level.Item1));
        Assert.Contains(("over 70", rows.Count(row => row.Known > 70)), Levels("Known", 70));
        Assert.Equal([("No", 150), ("Yes", 300), ("missing", 150)], Levels("Arm"));
    }

    private static (double P, double Gap) Analyse(World world, int seed)
    {
        Row[] rows = world.Draw(seed);
        EffectEvaluation evaluation = FitFinalStage(rows, Unpenalised with { Effect = EffectForm.Constant }).Evaluation;
        string[] sex = [.. rows.Select(row => row.Features[0] > 0 ? "woman" : "man")];
        return (
            evaluation.InteractionPValue(sex)!.Value,
            evaluation.Subgroups(sex) is [var men, var women]
                ? women.AverageEffect!.Value - men.AverageEffect!.Value
                : 0
        );
    }
}

namespace MsrLearner.MLNet.Cli.Tests;

public class TimeToEventTests : Tool
{
    private static readonly string[] s_flags = ["--time", "days", "--horizon", "300"];

    [Fact]
    public void WordsAndCodesForTheThreeEndingsGiveOneResultInTheRightUnits()
    {
        Fit(Followed("0", "1", "2"), [.. s_flags, "--competing", "2"]).Succeeds();
        double risk = Average;

        Fit(Followed("alive", "relapse", "died"), [.. s_flags, "--event", "Relapse", "--competing", "died"]).Succeeds();

        Assert.Equal(risk, Average);
        Assert.InRange(risk, -0.4, -0.05);
        Assert.Equal(
            400,
            ((string[])["events", "competing_events", "censored", "reached_horizon"]).Sum(count =>
                (int)Summary["time_to_event"]![count]!
            )
        );
        Assert.All(["the risk that y = relapse within 300 days", "Aalen", "At risk"], words =>
            Assert.Contains(words, File.ReadAllText(In("out/report.html")), StringComparison.Ordinal)
        );
        Assert.Equal(risk, Effects(Predict(Clean())).Average(), 0.05);

        Fit(Followed("0", "1", "0"), [.. s_flags, "--measure", "restricted-mean"]).Succeeds();

        Assert.InRange(Average, 15, 90);
        Assert.All(["Effects are in days", "Kaplan"], words =>
            Assert.Contains(words, File.ReadAllText(In("out/report.html")), StringComparison.Ordinal)
        );
    }

    [Fact]
    public void ARuleCountsACompetingEventUnlessItIsGood()
    {
        string[] flags = [.. s_flags, "--competing", "2", "--better", "lower"];

        Fit(Followed("0", "1", "2"), flags).Succeeds();
        Assert.True((bool)Summary["rule"]!["counts_competing_event"]!);
        Assert.Null(Summary["gain_area"]);
        Predict(Clean()).Says("counts the competing event too");

        Fit(Followed("0", "1", "2"), [.. flags, "--competing-is", "good"]).Succeeds();
        Assert.False((bool)Summary["rule"]!["counts_competing_event"]!);
        Fit(Followed("0", "1", "2"), [.. s_flags, "--competing", "2", "--competing-is", "good"]).IsRefused("--better");
    }

    [Fact]
    public void MistakesNameTheFlagThatCuresThem()
    {
        List<string[]> table = Followed("0", "1", "0");

        Fit(table, "--time", "days").IsRefused("--horizon", "still followed");
        Fit(table, "--horizon", "300").IsRefused("--time");
        Fit(table, "--time", "days", "--horizon", "1,826").IsRefused("plain number");
        Fit(Followed("1", "2", "1"), s_flags).IsRefused("--event");
        Fit(Followed("0", "1", "2"), s_flags).IsRefused("--competing");
        Fit(table, [.. s_flags, "--competing", "7"]).IsRefused("--competing", "'7'");
        Fit(With(table, 5, (cell, row) => row == 9 ? "" : cell), s_flags).IsRefused("line 10", "censored at 0");
        Fit(With(table, 5, (cell, row) => row == 9 ? "-3" : cell), s_flags).IsRefused("line 10", "'-3'");
    }

    [Fact]
    public void MissingOutcomesAreDroppedUnlessAdjustedFor()
    {
        List<string[]> table = With(Clean(300), 2, (cell, row) => row % 5 == 0 ? "NA" : cell);

        Fit(table).Succeeds();
        Assert.Equal(60, (int)Summary["rows_dropped"]!);

        Fit(table, "--missing-outcomes", "adjust").Succeeds();
        Assert.Equal(
            (300, 0, 60),
            ((int)Summary["rows"]!, (int)Summary["rows_dropped"]!, (int)Summary["missing_outcomes_adjusted"]!)
        );
        Assert.Equal(2, Average, 0.2);
    }

    private static List<string[]> Followed(params string[] censoredEventCompeting)
    {
        var random = new Random(2);
        double Wait(double mean) => Math.Ceiling(-mean * Math.Log(1 - random.NextDouble()));
        List<string[]> table = Clean(400);
        double[][] times =
        [
            .. table.Select(cells => new[] { Wait(800), Wait(cells[1] == "1" ? 600 : 250), Wait(1000) }),
        ];
        return Plus(
            With(table, 2, (_, row) => censoredEventCompeting[Array.IndexOf(times[row], times[row].Min())]),
            "days",
            (_, row) => Text(times[row].Min())
        );
    }
}

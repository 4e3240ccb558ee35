using System.Globalization;
using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Cli.Tests;

public class SiteTests : Federated
{
    private static readonly string[][] s_patients =
    [
        ["where", "x", "age", "colour", "smoker"],
        ["a ", "0", "50", "red", "never"],
        ["St. Mary's", "0", "50", "red", "never"],
        ["St Mary", "0", "50", "red", "never"],
    ];

    [Fact]
    public void AFederatedModelGivesEachSiteItsOwnEffectAndANewOneAWiderInterval()
    {
        SaveSites();
        Whole();

        Outcome scored = Predict(s_patients, "--study", "where");

        scored.Says("1 row", "'St Mary'", "new one");
        Assert.Equal([2, 1, 1.33], Effects(scored), (expected, actual) => Math.Abs(expected - actual) < 0.15);
        Assert.Equal(["0", "0", "1"], Column(scored, "new_study"));
        Assert.Equal(
            [false, false, true],
            Column(scored, "upper").Select(upper => double.Parse(upper, CultureInfo.InvariantCulture) > 3)
        );
        Assert.Equal(Column(scored, "lower")[2], Column(Predict(s_patients, "--new-study"), "lower")[0]);
        Predict(s_patients).Says("mix", "--new-study");

        JsonNode trend = Summary["interactions"]!.AsArray().Single(one => (string?)one!["covariate"] == "x")!;
        Assert.Equal(1, (double)trend["within"]!["estimate"]!, 0.15);
        Assert.Equal(1, (double)Summary["leave_one_out"]![0]!["predicted"]!["estimate"]!, 0.2);
        Assert.Equal(1.33, (double)Summary["heterogeneity"]!["mean"]!["estimate"]!, 0.12);
    }

    [Fact]
    public void ASiteWhoseEffectGoesAgainstTheRuleIsFlagged()
    {
        Fit(Biased(Clean(400), by: -3), "--better", "higher").Succeeds();

        Outcome scored = Predict(
            [s_patients[0], ["Zürich", .. s_patients[1][1..]], ["New York", .. s_patients[1][1..]]],
            "--study",
            "where"
        );

        scored.Says("In 1 row", "rule_contradicted");
        Assert.Equal(["1", "1"], Column(scored, "recommended"));
        Assert.Equal(["0", "1"], Column(scored, "rule_contradicted"));
    }

    [Fact]
    public void WithTwoStudiesANewOnesIntervalIsLeftBlank()
    {
        Fit(Clean()).Succeeds();

        Outcome scored = Predict(s_patients, "--new-study").Succeeds();

        scored.Says("cannot be known");
        Assert.Equal(["", "", ""], Column(scored, "lower"));
        Assert.Null(Summary["leave_one_out"]);
    }

    [Fact]
    public void AChoiceOfSiteThatCannotBeServedIsRefused()
    {
        Fit(Clean(), "--weighting", "published").Succeeds();
        Predict(s_patients, "--new-study").IsRefused("Refit");

        Fit(Clean()).Succeeds();
        Predict(s_patients, "--study", "were").IsRefused("'were'", "--study", "'where'");
        Predict(s_patients, "--study", "where", "--new-study").IsRefused("Give one");
        Run(["export", Model, "--onnx", In("model.onnx"), "--study", "age"]).IsRefused("'age'");
        Fit(Clean(), "--anchor-to-trials").IsRefused("--anchor-to-trials", "--randomised");
    }

    [Fact]
    public void AConflictWithTheTrialsComesFirstEverywhereUntilTheFitIsAnchored()
    {
        // In New York the treated seem to lose 2, and a missing code is a finding that would otherwise come first.
        List<string[]> table = With(Biased(Clean(400), by: -4), 3, (age, row) => row % 25 == 0 ? "-99" : age);

        Outcome told = Fit(table, "--randomised", "Zürich").Succeeds();

        Assert.NotEmpty(Summary["findings"]!.AsArray());
        Assert.Contains("--anchor-to-trials", (string)Summary["warnings"]![0]!, StringComparison.Ordinal);
        Assert.Contains("see the first warning", told.Output, StringComparison.Ordinal);
        Predict(s_patients).Says("disagree", "--anchor-to-trials");

        Outcome anchored = Fit(table, "--randomised", "Zürich", "--anchor-to-trials").Succeeds();

        Assert.Equal(2, Average, 0.25);
        Assert.DoesNotContain("--anchor-to-trials", anchored.Error, StringComparison.Ordinal);
        Assert.Equal(-4, (double)Summary["against_trials"]!["difference"]!["estimate"]!, 0.4);
    }

    // Changes the outcomes of the treated in New York.
    private static List<string[]> Biased(List<string[]> table, double by) =>
        With(table, 2, (y, row) =>
            table[row] is ["New York", "1", ..] ? Text(double.Parse(y, CultureInfo.InvariantCulture) + by) : y
        );

    private static string[] Column(Outcome scored, string name)
    {
        string[][] lines = [.. scored.Succeeds().Output.TrimEnd('\n').Split('\n').Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => cells[Array.IndexOf(lines[0], name)])];
    }
}

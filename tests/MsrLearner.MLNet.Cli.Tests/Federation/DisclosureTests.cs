using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Cli.Tests;

public class DisclosureTests : Federated
{
    [Fact]
    public void NoMessageDependsOnAPlantedPersonsLevelOrExtremeValues()
    {
        string[] Bodies(string level, string age, string outcome)
        {
            SaveSites(k => k > 0 ? People(k) : [.. People(k), ["1", outcome, "0.5", age, level]]);
            Exchange = level;
            Whole();
            Array.ForEach(Directory.GetDirectories(Folder, "*.federation"), record =>
                Directory.Delete(record, recursive: true)
            );
            string[] files = [.. Directory.GetFiles(In(Exchange)).Order(StringComparer.Ordinal)];
            Assert.All([.. files, In("out/summary.json"), In("out/report.html")], file =>
                Assert.DoesNotContain(level, File.ReadAllText(file), StringComparison.OrdinalIgnoreCase)
            );
            return
            [
                .. files.Select(file => JsonNode.Parse(File.ReadAllText(file))!["body"]!.ToJsonString()),
                File.ReadAllText(In("out/summary.json")),
            ];
        }

        // Two different people give the same messages, so nothing in them can tell which it was.
        string[] one = Bodies("zebra", "4321", "7654"),
            other = Bodies("quagga", "5678", "3456");

        Assert.Equal(13, one.Length);
        Assert.Equal(one, other);
    }

    [Fact]
    public void NothingLeavesUntilTheOwnerSaysYes()
    {
        SaveSites();
        Plan().Succeeds();

        Outcome refused = Run(SiteArguments("A"), input: "no");
        refused.IsRefused("not approved");
        Assert.Contains("'colour': rough counts of blue, red", refused.Output, StringComparison.Ordinal);
        Assert.Single(Directory.GetFiles(In(Exchange)));

        string draft = File.ReadAllText(In("A.csv.A.federation/draft.json"));
        Run(SiteArguments("A"), input: "yes").Succeeds();
        Assert.Equal(draft, File.ReadAllText(In("exchange/answer-1-A.json")));
    }

    [Fact]
    public void ASiteRefusesAChangedPlanOrChangedData()
    {
        SaveSites();
        Plan().Succeeds();
        Round();
        Plan().Succeeds();
        Plan("--modifiers", "x").IsRefused("different plan");

        Save(Csv(People(0)[..^1]), "A.csv");
        Site("A").IsRefused("data has changed");
        Directory.Delete(In("A.csv.A.federation"), recursive: true);
        Site("A").IsRefused("no record of it");

        Exchange = "second";
        Plan("--modifiers", "x").Succeeds();
        Site("B").IsRefused("plan has changed");
        Assert.Single(Directory.GetFiles(In(Exchange)));
    }

    [Fact]
    public void NoPlanLowersTheLimitsAndTooFewPeopleSendNothing()
    {
        SaveSites(k =>
            k == 0
                ? With(People(k), 0, (_, row) => row < 5 ? "1" : "0")
                : With(People(k), 1, (_, row) => row < 4 ? "1" : "0")
        );

        Plan("--smallest-cell", "1").IsRefused("5 or more");
        Plan().Succeeds();
        Site("A").IsRefused("an arm has fewer than 5");
        Site("B").IsRefused("usual outcome");
        Assert.Single(Directory.GetFiles(In(Exchange)));
        File.Copy(In("A.csv"), In("exchange/A.csv"));
        Run(["federate", "site", In("exchange/A.csv"), "--name", "A", "--exchange", In(Exchange)])
            .IsRefused("inside the exchange");
    }
}

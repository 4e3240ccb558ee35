namespace MsrLearner.MLNet.Cli.Tests;

public class UntidySiteTests : Federated
{
    [Fact]
    public void ASiteMendsItsOwnFileAndTheCompetingEventIsFlagged()
    {
        static List<string[]> Followed(int site)
        {
            var random = new Random(site + 10);
            List<string[]> table = With(People(site), 1, (_, _) => $"{random.Next(3)}");
            return Plus(table, "days", (_, _) => $"{random.Next(1, 900)}");
        }

        string[] plan = ["--time", "days", "--horizon", "300", "--competing", "2"];
        SaveSites(Followed);
        Whole(plan).Says("does not estimate the effect on the competing event");
        double expected = Average;

        // The same people, with another name for a column, two codes for censoring, and the arms the other way round.
        List<string[]> untidy = With(Followed(0), 1, (cell, row) => cell == "0" ? $"{8 + row % 2}" : cell);
        untidy = With(untidy, 0, (cell, _) => cell == "1" ? "0" : "1");
        untidy[0][3] = "years";
        File.Delete(In("A.csv"));
        string[] site = SiteArguments("A");
        site[2] = Save(Csv(untidy), "export.csv");
        Exchange = "second";
        site[Array.IndexOf(site, "--exchange") + 1] = In(Exchange);
        string[] mending = [.. "--yes --rename years=age --censored 8,9 --recode arm@A:0=1 arm@A:1=0".Split(' ')];

        Plan(plan).Succeeds();
        for (int round = 0; round < 3; round++)
        {
            Run([.. site, .. mending]).Succeeds();
            Array.ForEach(Sites[1..], name => Site(name).Succeeds());
            Assert.Equal(round < 2 ? 3 : 0, Combine().Code);
        }

        Assert.Equal(expected, Average, 1e-9);
    }

    [Fact]
    public void ASiteThatLacksACovariateIsWarnedAndNamed()
    {
        SaveSites(k => k == 1 ? [.. People(k).Select(cells => cells[..^1])] : People(k));
        Plan().Succeeds();

        Outcome atSite = Site("B").Succeeds();
        Round().Says("Site 'B' has no 'colour'");
        Round();
        Outcome last = Round().Succeeds();

        atSite.Says("There is no column 'colour'", "--rename OLD=colour", "nothing adjusts for it");
        Assert.DoesNotContain("--features", atSite.Error, StringComparison.Ordinal);
        last.Says("Site 'B' has no 'colour'", "Nothing adjusts for it there");
        Assert.DoesNotContain("still adjusts", last.Error, StringComparison.Ordinal);
        Assert.Equal(1.33, Average, 0.12);
        Assert.DoesNotMatch(@"The lowest is 0\.[0-6]", File.ReadAllText(In("out/report.html")));
    }

    [Fact]
    public void ASiteCorrectsItsFileAfterRoundOne()
    {
        SaveSites();
        Exchange = "clean";
        Whole();
        double expected = Average;
        Array.ForEach(Directory.GetDirectories(Folder, "*.federation"), record =>
            Directory.Delete(record, recursive: true)
        );

        Exchange = "exchange";
        SaveSites(k => k == 1 ? With(People(k), 3, (age, _) => $"{age}0") : People(k));
        Plan().Succeeds();
        Round().Says("'age'", "other units");
        SaveSites();

        Plan().Succeeds().Says("nothing was changed", "--start-again");
        Site("B", "--start-again").IsRefused("Round 1 has closed");
        Plan("--start-again").Succeeds().Says("The plan is open");
        Site("B").IsRefused("The data has changed", "--start-again");
        Assert.Contains("second answer", Site("B", "--start-again").Succeeds().Output, StringComparison.Ordinal);

        Assert.DoesNotContain("warning", Round().Error, StringComparison.Ordinal);
        Round();
        Round().Succeeds();
        Assert.Equal(expected, Average);
        Assert.Single(Directory.GetFiles(In("B.csv.B.federation"), "replaced-*.json"));

        // Once its sums have left, a second set could be taken from the first.
        Save(Csv(People(1)[..^1]), "B.csv");
        Plan("--start-again").Succeeds();
        Site("B", "--start-again").IsRefused("Its sums have left");
    }
}

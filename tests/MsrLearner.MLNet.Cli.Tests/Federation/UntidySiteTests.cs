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
}

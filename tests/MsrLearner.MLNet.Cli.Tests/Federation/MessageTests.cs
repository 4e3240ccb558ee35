namespace MsrLearner.MLNet.Cli.Tests;

public class MessageTests : Federated
{
    [Fact]
    public void EachKindOfBadMessageIsNamedAndASiteSendsItsOwnAgain()
    {
        SaveSites();
        Exchange = "other";
        Plan().Succeeds();
        Site("A").Succeeds();
        Exchange = "exchange";
        Plan().Succeeds();
        Array.ForEach(Sites, site => Site(site).Succeeds());
        string answer = File.ReadAllText(In("exchange/answer-1-B.json"));

        File.Copy(In("other/answer-1-A.json"), In("exchange/stray.json"));
        File.Copy(In("exchange/answer-1-A.json"), In("exchange/copy.json"));
        Save(answer.Replace("\"rows\": 200", "\"rows\": 201", StringComparison.Ordinal), "exchange/answer-1-B.json");
        Save(answer[..300], "exchange/cut.json");
        Save(answer.Replace("\"version\": 2", "\"version\": 3", StringComparison.Ordinal), "exchange/newer.json");
        Save(new byte[8_000_001], "exchange/huge.json");
        Save("[1]", "exchange/list.json");

        Outcome first = Combine();
        Assert.Equal(3, first.Code);
        first.Says(
            "'stray.json' was set aside. It is foreign",
            "'copy.json' was set aside. It is repeated",
            "'answer-1-B.json' was set aside. It is damaged",
            "'cut.json' was set aside. It is damaged",
            "'newer.json' was set aside. It has another version",
            "'huge.json' was set aside. It is oversized",
            "'list.json' was set aside. It is foreign",
            "Round 1 of 3 waits for B."
        );

        Site("B").Succeeds();
        Assert.Equal(answer, File.ReadAllText(In("exchange/answer-1-B.json")));

        // As it might come back from mail.
        File.Delete(In("exchange/answer-1-B.json"));
        Save("\uFEFF" + answer.ReplaceLineEndings("\r\n"), "exchange/from B (1).JSON");
        Combine().Says("Round 2 of 3");
    }

    [Theory]
    [InlineData("Version1")]
    [InlineData("Version2")]
    public void MessagesOfEachVersionStillGiveTheirModel(string version)
    {
        Exchange = Path.Combine(AppContext.BaseDirectory, "Federation", version);
        string people = Path.Combine(Exchange, "expected.csv");

        Combine().Succeeds();

        double[] expected =
        [
            .. File.ReadLines(people)
                .Skip(1)
                .Select(line => double.Parse(line.Split(',')[^1], System.Globalization.CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(expected, Effects(Predict(people)), (one, other) => Math.Abs(one - other) < 0.01);
    }
}

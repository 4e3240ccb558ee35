namespace MsrLearner.MLNet.Cli.Tests;

public class FederatedFitTests : Federated
{
    [Fact]
    public void ThreeRoundsGiveAnOrdinaryModelOfTheTrueEffect()
    {
        SaveSites();

        Whole().Says("This fit was federated");

        double[] effects = Effects(
            Predict([
                ["x", "age", "colour"],
                ["-0.5", "60", "red"],
                ["0.5", "60", "blue"],
            ])
        );
        Assert.Equal([0.83, 1.83], effects, (expected, actual) => Math.Abs(expected - actual) < 0.15);
        Assert.Equal(
            [2, 1, 1],
            Summary["studies"]!.AsArray().Select(site => Math.Round((double)site!["average_effect"]!["estimate"]!))
        );
        Assert.Equal(1.33, Average, 0.12);
        Run(["export", Model, "--onnx", In("model.onnx")]).Succeeds();
        Assert.Contains("St. Mary", File.ReadAllText(In("out/report.html")), StringComparison.Ordinal);
        Assert.Equal(
            3,
            File.ReadLines(In("A.csv.A.federation/sent.log"))
                .Count(line => line.Contains("Sending round", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void ACensoredOutcomeGivesTheTrueRiskDifference()
    {
        // The hazards are 1 and 0.5, so by time 1 the risks differ by exp(−1) − exp(−0.5).
        var random = new Random(1);
        SaveSites(k =>
            [
                ["arm", "y", "x", "age", "colour", "days"],
                .. People(k, 600)
                    .Skip(1)
                    .Select(cells =>
                    {
                        (double time, double leaves) = (
                            -Math.Log(random.NextDouble()) * (cells[0] == "1" ? 2 : 1),
                            3 * random.NextDouble()
                        );
                        return (string[])
                            [cells[0], time < leaves ? "1" : "0", .. cells[2..], Text(Math.Min(time, leaves))];
                    }),
            ]
        );

        Whole("--time", "days", "--horizon", "1", "--effect", "linear");

        Assert.Equal(Math.Exp(-1) - Math.Exp(-0.5), Average, 0.06);
        Assert.Null(Summary["time_to_event"]!["events"]);
    }

    [Fact]
    public void WrongUnitsAreNamedBeforeFitting()
    {
        SaveSites(k =>
            k == 1
                ? With(People(k), 3, (age, _) =>
                    $"{12 * int.Parse(age, System.Globalization.CultureInfo.InvariantCulture)}"
                )
                : People(k)
        );
        Plan().Succeeds();

        Round().Says("'age'", "study 'B'", "other units");
    }

    [Fact]
    public void APatternThatTheBasisCannotFollowIsNamed()
    {
        SaveSites(k =>
            [
                .. People(k, 400)
                    .Select(
                        (cells, row) =>
                            row > 0
                            && cells[0] == "1"
                            && cells[2].TrimStart('-').StartsWith("0.0", StringComparison.Ordinal)
                                ? [cells[0], "9", .. cells[2..]]
                                : cells
                    ),
            ]
        );

        Whole("--effect", "linear").Says("cannot follow", "widened");
    }

    [Fact]
    public void TheCoordinatorGoesOnWithoutANamedSiteWhoseAnswerIsThenLate()
    {
        SaveSites();
        Plan().Succeeds();
        Round();
        Site("A").Succeeds();
        Site("St. Mary's").Succeeds();
        Combine().Says("waits for B");
        Site("B").Succeeds();
        File.Move(In("exchange/answer-2-B.json"), In("in the post"));

        Combine("--without", "C").IsRefused("no site 'C'");
        Assert.Equal(3, Combine("--without", "B").Code);
        File.Move(In("in the post"), In("exchange/answer-2-B.json"));

        Round().Succeeds().Says("It is late", "without site 'B'");
        Assert.Equal(["A", "St. Mary's"], Summary["studies"]!.AsArray().Select(site => (string?)site!["name"]));
    }
}

using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Reports.Tests;

public class RatioSentenceTests
{
    private static readonly Design s_risk = new() { Columns = Design.Roles with { Label = "yes" } };

    [Fact]
    public void TheHeadlineGivesBothRisksTheirRatioAndTheNumberNeeded()
    {
        Report report = s_risk.Report();
        JsonNode json = report.Json;
        double Risk(int arm) => 100 * (double)json["outcomes"]![arm]!["mean"]!["estimate"]!;
        double needed = Math.Ceiling(1000 / (Risk(1) - Risk(0))) / 10;

        report.Says(
            FormattableString.Invariant($"raises the chance of yes from {Risk(0):F1}% to {Risk(1):F1}%"),
            FormattableString.Invariant($"a risk ratio of {Risk(1) / Risk(0):F2}"),
            FormattableString.Invariant($"one event more for every {needed:F1} people"),
            "marginal odds ratio",
            "The effect by baseline risk"
        );
        Assert.Equal(4, json["risk_groups"]!.AsArray().Count);
    }

    [Fact]
    public void WithoutAClearEffectTheNumberNeededRunsThroughInfinityAndIsNoHeadline() =>
        (s_risk with { BiasInLastStudy = -2 }).Report().Says("to ∞ to").DoesNotSay(", or one event");

    [Fact]
    public void LongNamesThatDifferAtTheirEndsStillDifferInTheForestPlot()
    {
        const string Stem = "adjuvant_endocrine_therapy_of_kind_";
        var labels = new ColumnLabels
        {
            All = [new("arm", $"{Stem}one") { Value = "A" }, new("arm", $"{Stem}two") { Value = "B" }],
        };

        string text = (s_risk with { Columns = s_risk.Columns with { Labels = labels } }).Report().Text;

        Assert.Matches(@"…\w*one", text);
        Assert.Matches(@"…\w*two", text);
    }

    [Fact]
    public void ANumberHasMeansAndNoRatios()
    {
        Report report = new Design().Report();

        report.Says("Mean, adjusted").DoesNotSay("isk ratio", "needed to treat", "The effect by baseline risk");
        Assert.All(["risk_ratio", "odds_ratio", "risk_groups"], field => Assert.Null(report.Json[field]));
        Assert.Null(report.Json["outcomes"]![0]!["events"]);
    }

    [Theory]
    [InlineData("follow-up in months", "the risk of relapse within 100 months")]
    [InlineData("time on study", "the risk of relapse within 100 days")]
    public void ALabelNamesTheEventAndTheUnitOfTime(string ofTime, string expected)
    {
        CausalColumns columns = Design.Roles with
        {
            Label = "event",
            TimeToEvent = new() { Time = "days", Horizon = 100 },
            Labels = new() { All = [new("event", "relapse") { Value = "1" }, new("days", ofTime)] },
        };

        new Design { Columns = columns }
            .Report()
            .Says(expected);
    }
}

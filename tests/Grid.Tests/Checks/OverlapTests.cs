using System.Text.Json.Nodes;

namespace Grid.Tests;

/// <summary>Where some people lack overlap, every output says so, and quotes one average over the others.</summary>
public class OverlapTests : GridChecks
{
    private const string Lack = "had little chance of";

    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryOutputSaysSoOrNoneDoes(int number) => Check(number, fit =>
        {
            bool isLacking = fit.Design.TreatedArms.Any(arm => InOverlap(fit, arm) is not null);
            string cautions = fit.Service.Model["cautions"]!.ToJsonString();

            Assert.Equal(isLacking, OnOneLine(fit.ConsoleOutput).Contains(Lack, StringComparison.Ordinal));
            Assert.Equal(isLacking, fit.Report.Text.Contains(Lack, StringComparison.Ordinal));
            Assert.Equal(isLacking, cautions.Contains(Lack, StringComparison.Ordinal));
            Assert.False(isLacking && fit.Scenario.IsEveryStudyRandomised, "Everyone in a trial overlaps.");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheReportQuotesTheAverageOfThoseWhoOverlap(int number) => CheckEachArm(number, (fit, arm) =>
        {
            if (InOverlap(fit, arm) is not { } overlap)
            {
                return;
            }

            var average = Average.From(overlap["average_effect"]);
            Average printed = fit.Scenario.Outcome.IsRisk ? average.InPercentagePoints() : average;
            string choice = fit.Design.HasSeveralArms ? $"{arm} or of the control" : "one of the arms";
            string people = $@"{Lack} {choice},[^.]*\. In the {overlap["rows"]} who";
            printed.AssertPrintedIn(fit.Report.Text, people + " [^.]* is {estimate}[^.]* {lower} to {upper}");
        });

    [Fact]
    public void SeveralCasesLackOverlap() =>
        Assert.InRange(GridCase.All.Count(one => InOverlap(one.Fitted, "B") is not null), 4, GridCase.All.Count - 4);

    private static JsonNode? InOverlap(FittedCase fit, string arm) => fit.SummaryOf(arm)["in_overlap"];

    private static string OnOneLine(string text) => text.ReplaceLineEndings(" ");
}

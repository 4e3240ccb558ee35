using System.Text.Json.Nodes;

namespace Grid.Tests;

/// <summary>
/// Every output quotes the average that summary.json has for each arm, and that average is near the truth.
/// </summary>
public class OneAverageTests : GridChecks
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void TheSummaryAgreesWithItself(int number) => Check(number, fit =>
        {
            string firstArm = fit.Design.TreatedArms[0];
            Assert.Equal(firstArm, (string?)fit.Summary["treated_value"]);
            Average.From(fit.Summary["average_effect"]).AssertSameAs(fit.HeadlineOf(firstArm));
            if (!fit.Design.HasSeveralArms)
            {
                Assert.Null(fit.Summary["arms"]);
                Assert.Null(fit.Summary["comparisons"]);
                return;
            }

            foreach (string arm in fit.Design.TreatedArms)
            {
                Average.From(fit.ComparisonOf(arm)["average_effect"]).AssertSameAs(fit.HeadlineOf(arm));
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheConsoleQuotesIt(int number) => CheckEachArm(number, (fit, arm) =>
        {
            string row = fit.Design.HasSeveralArms ? arm : "All studies";

            fit.HeadlineOf(arm).AssertPrintedIn(fit.ConsoleOutput, $"^{row} .* {{estimate}} +{{lower}} to {{upper}}");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheReportsHeadlineQuotesIt(int number) => CheckEachArm(number, (fit, arm) =>
        {
            Average average = fit.Scenario.Outcome.IsRisk
                ? fit.HeadlineOf(arm).InPercentagePoints()
                : fit.HeadlineOf(arm);
            string finding = fit.Report.Finding.Text;
            if (fit.Design.HasSeveralArms)
            {
                average.AssertPrintedIn(finding, $@"^{arm}: {{estimate}} \(95% interval {{lower}} to {{upper}}\)");
            }
            else
            {
                AssertStatedInASentence(average, finding);
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheLoadedModelQuotesIt(int number) => Check(number, fit =>
        {
            CausalCatalog causal = new MLContext().Causal();
            MultiStudyRLearnerModel model = causal.GetModel(causal.Load(fit.Workspace.ModelPath, out _));

            Average.From(model.Summary.AverageEffect).AssertSameAs(Average.From(fit.Summary["average_effect"]));
            foreach (string arm in fit.Design.TreatedArms)
            {
                FitSummary ofArm = model.Contrast(arm, Design.Control).Summary;
                Average.From(ofArm.AverageEffect).AssertSameAs(fit.HeadlineOf(arm));
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheServiceQuotesIt(int number) => CheckEachArm(number, (fit, arm) =>
        {
            JsonNode served = fit.Service.Model["arms"]!.AsArray().Single(entry => (string?)entry!["name"] == arm)!;

            Average.From(served["average"]).AssertSameAs(fit.HeadlineOf(arm));
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void ItIsWithinFourStandardErrorsOfTheTruth(int number) => CheckEachArm(number, (fit, arm) =>
        {
            double truth = fit.Workspace.Simulation.TrueAverageEffect(arm);
            double margin = 4 * (double)fit.SummaryOf(arm)["average_effect"]!["std_error"]!;

            Assert.InRange(fit.HeadlineOf(arm).Estimate, truth - margin, truth + margin);
        });

    private static void AssertStatedInASentence(Average average, string finding)
    {
        bool includesNoEffect = average.Lower <= 0 && average.Upper >= 0;
        if (includesNoEffect)
        {
            average.AssertPrintedIn(finding, "estimated change is {estimate}.*interval, {lower} to {upper}");
            return;
        }

        // The verb carries the estimate's sign.
        string verb = average.Estimate > 0 ? "raises" : "lowers";
        Average unsigned = average with { Estimate = Math.Abs(average.Estimate) };
        unsigned.AssertPrintedIn(finding, verb + " .* by an estimated {estimate}.*change: {lower} to {upper}");
    }
}

using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace Grid.Tests;

/// <summary>The outcomes under each arm agree with the effects, with the table and with the truth.</summary>
public class OutcomeTests : GridChecks
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void TheArmsMeansDifferByTheAverageAndGiveItsRatios(int number) => CheckEachArm(number, (fit, arm) =>
        {
            double control = MeanOf(fit, Design.Control);
            double own = MeanOf(fit, arm);
            JsonNode ofArm = fit.SummaryOf(arm);

            Assert.Equal(fit.HeadlineOf(arm).Estimate, own - control, 1e-12);
            bool hasRatios = fit.Scenario.Outcome.IsRisk && own is > 0 and < 1 && control is > 0 and < 1;
            Assert.Equal(hasRatios, ofArm["risk_ratio"] is not null);
            if (ofArm["risk_ratio"] is { } ratio)
            {
                Assert.Equal(own / control, (double)ratio["estimate"]!, 1e-12);
                Assert.Equal(
                    own * (1 - control) / (control * (1 - own)),
                    (double)ofArm["odds_ratio"]!["estimate"]!,
                    1e-9
                );
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void EachArmIsCountedAndItsMeanIsNearTheTruth(int number) =>
        Check(number, fit => Assert.All(fit.Design.Arms, arm =>
            {
                JsonNode found = OutcomeOf(fit, arm);

                // Near a bound, a lucky arm's own error is too small a yardstick.
                double error = fit.Design.Arms.Max(any => (double)OutcomeOf(fit, any)["mean"]!["std_error"]!);

                Assert.Equal(fit.Table.Cells("arm").Count(arm.Equals), (int)found["rows"]!);
                Assert.Equal(fit.Workspace.Simulation.TrueMean(arm), MeanOf(fit, arm), 4 * error);
                Assert.InRange(error / MeanOf(fit, Design.Control), 0, 0.3);
            }));

    [Theory]
    [MemberData(nameof(Cases))]
    public void APersonsOutcomesArePossibleAndDifferByTheirEffect(int number) => CheckEachArm(number, (fit, arm) =>
        {
            float[] control = fit.LibraryEffects[fit.Design.OutcomeColumn(Design.Control)];
            float[] own = fit.LibraryEffects[fit.Design.OutcomeColumn(arm)];
            float[] effects = fit.LibraryEffects[Quantity.All[0].ColumnFor(fit.Design, arm)];
            double most = fit.Scenario.Outcome.IsRisk ? 1 : TimedOutcome.Horizon;

            Assert.All(effects, (effect, row) => Assert.Equal(effect, own[row] - control[row], 2e-7 * most));
            Assert.All(control.Concat(own), outcome => Assert.InRange(outcome, 0, most));
            double error = (double)OutcomeOf(fit, Design.Control)["mean"]!["std_error"]!;
            double margin = Math.Max(0.15 * most, 3 * error);
            Assert.Equal(fit.Workspace.Simulation.TrueMean(Design.Control), control.Average(), margin);
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryFigureAndTableOfThePageIsAFile(int number) => Check(number, fit =>
        {
            string html = File.ReadAllText(fit.Workspace.PathOf("report.html"));
            string[] figures = Directory.GetFiles(fit.Workspace.PathOf("figures"));

            Assert.Equal(html.Split("<figure").Length - 1, figures.Length);
            Assert.Equal(html.Split("<table").Length - 1, Directory.GetFiles(fit.Workspace.PathOf("tables")).Length);
            Assert.All(figures, path => Assert.Equal("{http://www.w3.org/2000/svg}svg", XElement.Load(path).Name));
            Assert.DoesNotContain("NaN", html, StringComparison.Ordinal);
        });

    private static JsonNode OutcomeOf(FittedCase fit, string arm) =>
        fit.Summary["outcomes"]!.AsArray().Single(entry => (string?)entry!["name"] == arm)!;

    private static double MeanOf(FittedCase fit, string arm) => (double)OutcomeOf(fit, arm)["mean"]!["estimate"]!;
}

using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>For several arms: which meet in a study, every pair's average, and direct against indirect evidence.</summary>
internal static class NetworkSection
{
    public const string Assumption =
        "An indirect comparison needs each arm's effect to be the same, on average, in the studies that link the two. "
        + "It fails if those studies' people or treatments differ in a way that changes the effect, and randomisation does not protect it.";

    private const int MostPairsShownOpen = 15;

    public static bool HasBothArms(StudySummary study) => study.Treated > 0 && study.ControlByPropensity.Sum() > 0;

    public static void Write(HtmlPage page, FitResult fit, Findings findings, Figures figures)
    {
        IReadOnlyList<ArmComparison> pairs = fit.Summary.Comparisons;
        EffectFormat format = findings.Format;
        string Show(Estimate effect) => $"{format.Number(effect.Value)} ({format.Interval(effect)})";
        page.Text("h2", "The arms and how they meet");
        page.Within("div", "pair", () =>
        {
            page.Figure(
                Diagram(fit),
                "A line joins arms that share a study. It is thicker for more studies, and a dot is larger for more people."
            );
            page.Figure(
                figures.AgainstControl(),
                $"Each arm against {fit.Summary.ControlValue}, with its 95% interval. Grey is indirect."
            );
        });
        page.Folded(pairs.Count > MostPairsShownOpen, $"All {pairs.Count} pairs of arms", () =>
            page.Table(
                ["Arm", "Against", "Effect", "95% interval", "Studies with both", "Evidence"],
                pairs.Select(pair =>
                    (string[])
                        [
                            pair.Arm,
                            pair.Against,
                            format.Number(pair.AverageEffect.Value),
                            format.Interval(pair.AverageEffect),
                            $"{pair.Studies.Count(HasBothArms)}",
                            $"{pair.Evidence}".ToLowerInvariant(),
                        ]
                )
            )
        );
        if (pairs.All(pair => pair.Indirect is null))
        {
            return;
        }

        page.Text("p", Assumption);
        ArmComparison[] loops = [.. pairs.Where(pair => pair.Evidence == ArmEvidence.Both)];
        page.Text(
            "p",
            loops.Length == 0
                ? "No pair of arms has both direct and indirect evidence, so the data cannot check this."
                : "Where a pair has both kinds of evidence, a small p-value says that they disagree. The test is weak, so a large one proves little."
        );
        if (loops.Length > 0)
        {
            page.Table(
                ["Arm", "Against", "Direct", "Indirect", "Test"],
                loops.Select(pair =>
                    (string[])
                        [
                            pair.Arm,
                            pair.Against,
                            Show(pair.Direct!),
                            Show(pair.Indirect!),
                            Findings.P(pair.InconsistencyPValue!.Value),
                        ]
                )
            );
        }
    }

    private static string Diagram(FitResult fit)
    {
        List<string> arms = [.. fit.Model.Arms];
        IReadOnlyList<ArmComparison> pairs = fit.Summary.Comparisons;
        var chart = new Chart("", null);
        (
            chart.X.IsAxisVisible,
            chart.X.Minimum,
            chart.X.Maximum,
            chart.Y.IsAxisVisible,
            chart.Y.Minimum,
            chart.Y.Maximum
        ) = (false, -2.3, 2.3, false, -1.45, 1.45);
        DataPoint Place(string arm, double radius = 1) =>
            2 * Math.PI * arms.IndexOf(arm) / arms.Count is var angle
                ? new(radius * Math.Sin(angle), radius * Math.Cos(angle))
                : default;
        int People(string arm) =>
            pairs.FirstOrDefault(pair => pair.Arm == arm)?.Studies.Sum(study => study.Treated)
            ?? pairs[0].Studies.Sum(study => study.ControlByPropensity.Sum());
        double mostStudies = pairs.Max(pair => pair.Studies.Count(HasBothArms)),
            mostPeople = arms.Max(People);
        foreach (ArmComparison pair in pairs.Where(pair => pair.Direct is not null))
        {
            chart.Line(
                [Place(pair.Arm), Place(pair.Against)],
                Chart.Grey,
                thickness: 0.5 + 3.5 * pair.Studies.Count(HasBothArms) / mostStudies
            );
        }

        foreach (string arm in arms)
        {
            OxyColor colour = arm == arms[0] ? Chart.Orange : Chart.Blue;
            DataPoint label = Place(arm, 1.27);
            chart.Dots([Place(arm)], colour, size: 4 + 9 * Math.Sqrt(People(arm) / mostPeople));
            chart.Note(
                label,
                arm,
                colour,
                Math.Abs(label.X) < 0.2 ? HorizontalAlignment.Center
                    : label.X > 0 ? HorizontalAlignment.Left
                    : HorizontalAlignment.Right
            );
        }

        return chart.ToSvg("The network of arms");
    }
}

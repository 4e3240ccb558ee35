using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>
/// For several arms: which meet in a study, every pair's average, and direct against indirect evidence.
/// </summary>
internal static class NetworkSection
{
    private const int MostPairsShownOpen = 15;

    public static void Write(HtmlPage page, FitResult fit)
    {
        IReadOnlyList<ArmComparison> pairs = fit.Summary.Comparisons;
        EffectFormat format = fit.Main.Format;

        const string Key =
            "A line joins arms that share a study. It is thicker for more studies, and a dot is larger for more "
            + "people.";
        string caption = $"Each arm against {fit.Summary.ControlValue}, with its 95% interval. Grey is indirect.";
        page.Text("h2", "The arms and how they meet");
        page.SideBySide([new Figure(Diagram(fit), Key), new Figure(new ForestPlots(fit).AgainstControl(), caption)]);

        page.Folded(pairs.Count > MostPairsShownOpen, $"All {pairs.Count} pairs of arms", () =>
            Pairs(page, pairs, format)
        );
        if (new DesignWords(fit).HasIndirectEvidence)
        {
            page.Paragraph(DesignWords.Transitivity);
            Consistency(page, [.. pairs.Where(pair => pair.Evidence == ArmEvidence.Both)], format);
        }
    }

    private static int StudiesWithBoth(ArmComparison pair) => pair.Studies.Count(ContrastResult.HasBothArms);

    private static void Pairs(HtmlPage page, IReadOnlyList<ArmComparison> pairs, EffectFormat format)
    {
        string[] Row(ArmComparison pair) =>
            [
                pair.Arm,
                pair.Against,
                format.Number(pair.AverageEffect.Value),
                format.Interval(pair.AverageEffect),
                $"{StudiesWithBoth(pair)}",
                DesignWords.NameOf(pair.Evidence),
            ];

        page.Table(["Arm", "Against", "Effect", "95% interval", "Studies with both", "Evidence"], pairs.Select(Row));
        if (pairs[0].Studies.Count > 1 && pairs.Any(pair => pair.Standardised is not null))
        {
            OtherAverages(page, pairs, format);
        }
    }

    private static void OtherAverages(HtmlPage page, IReadOnlyList<ArmComparison> pairs, EffectFormat format)
    {
        string Cell(Estimate? effect) => effect is null ? "not known" : format.Brief(effect);
        string[] Row(ArmComparison pair) => [pair.Arm, pair.Against, Cell(pair.Mean), Cell(pair.Standardised)];

        page.Paragraph(
            "Each effect above is over the people of the studies that link the pair, who may differ from pair to "
                + "pair. A typical study's is the random-effects mean, which needs some comparison to be made "
                + "twice. The standardised one is over one population: everyone in whom both arms have support."
        );
        page.Table(["Arm", "Against", "In a typical study", "Standardised"], pairs.Select(Row));
    }

    private static void Consistency(HtmlPage page, ArmComparison[] inLoops, EffectFormat format)
    {
        if (inLoops.Length == 0)
        {
            page.Paragraph("No pair of arms has both direct and indirect evidence, so the data cannot check this.");
            return;
        }

        string[] Row(ArmComparison pair) =>
            [
                pair.Arm,
                pair.Against,
                format.Brief(pair.Direct!),
                format.Brief(pair.Indirect!),
                ContrastWords.P(pair.InconsistencyPValue!.Value),
            ];

        page.Paragraph(
            "Where a pair has both kinds of evidence, a small p-value says that they disagree by more than chance "
                + "and any spread that the studies show. The test is weak, so a large one proves little."
        );
        page.Table(["Arm", "Against", "Direct", "Indirect", "Test"], inLoops.Select(Row));
    }

    // The arms stand on a circle, with the control at the top.
    private static string Diagram(FitResult fit)
    {
        List<string> arms = [.. fit.Model.Arms];
        DataPoint Place(string arm, double radius = 1)
        {
            double angle = 2 * Math.PI * arms.IndexOf(arm) / arms.Count;
            return new DataPoint(radius * Math.Sin(angle), radius * Math.Cos(angle));
        }

        var chart = new Chart("", null);
        chart.X.IsAxisVisible = false;
        chart.Y.IsAxisVisible = false;
        Chart.Span(chart.X, -2.3, 2.3);
        Chart.Span(chart.Y, -1.45, 1.45);

        IReadOnlyList<ArmComparison> pairs = fit.Summary.Comparisons;
        double mostStudies = pairs.Max(StudiesWithBoth);
        foreach (ArmComparison pair in pairs.Where(pair => pair.Direct is not null))
        {
            double thickness = 0.5 + 3.5 * StudiesWithBoth(pair) / mostStudies;
            chart.Line([Place(pair.Arm), Place(pair.Against)], Chart.Grey, thickness: thickness);
        }

        int controls = fit.Main.Comparison.Studies.Sum(study => study.ControlByPropensity.Sum());
        int[] people =
        [
            controls,
            .. fit.Summary.Contrasts.Select(contrast => contrast.Studies.Sum(study => study.Treated)),
        ];
        foreach ((int i, string arm) in arms.Index())
        {
            OxyColor colour = i == 0 ? Chart.Orange : Chart.Blue;
            chart.Dots([Place(arm)], colour, size: 4 + 9 * Math.Sqrt((double)people[i] / people.Max()));

            DataPoint label = Place(arm, 1.27);
            chart.Note(label, arm, colour, Outward(label));
        }

        return chart.ToSvg("The network of arms");
    }

    private static HorizontalAlignment Outward(DataPoint label) =>
        label.X switch
        {
            >= 0.2 => HorizontalAlignment.Left,
            <= -0.2 => HorizontalAlignment.Right,
            _ => HorizontalAlignment.Center,
        };
}

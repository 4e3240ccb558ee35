using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>
/// For several arms: which meet in a study, every pair's average, and direct against indirect evidence.
/// </summary>
internal sealed class NetworkSection(Page page, FitResult fit)
{
    private const int MostPairsShownOpen = 15;

    private readonly IReadOnlyList<ArmComparison> _pairs = fit.Summary.Comparisons;
    private readonly EffectFormat _format = fit.Main.Format;

    public void Write()
    {
        const string Key =
            "A line joins arms that share a study. It is thicker for more studies, and a dot is larger for more "
            + "people.";
        string control = fit.Names.Arm(fit.Summary.ControlValue);
        page.Heading("The arms and how they meet");
        page.Figure(
            new ForestPlots(fit, fit.Main).AgainstControl(
                $"Each arm against {control}, with its 95% interval. Grey is indirect."
            )
        );
        page.Figure(new Figure("network", Diagram(), Key));

        page.Folded($"All {_pairs.Count} pairs of arms", Pairs, isShort: _pairs.Count <= MostPairsShownOpen);
        if (new DesignWords(fit).HasIndirectEvidence)
        {
            page.Paragraph(DesignWords.Transitivity);
            Consistency([.. _pairs.Where(pair => pair.Evidence == ArmEvidence.Both)]);
        }
    }

    private static int StudiesWithBoth(ArmComparison pair) => pair.Studies.Count(ContrastResult.HasBothArms);

    private void TableOf(
        IEnumerable<ArmComparison> pairs,
        string name,
        string[] titles,
        Func<ArmComparison, string[]> cells
    )
    {
        string[] Row(ArmComparison pair) => [fit.Names.Arm(pair.Arm), fit.Names.Arm(pair.Against), .. cells(pair)];

        page.Table(new Table(name, ["Arm", "Against", .. titles], pairs.Select(Row)) { TextColumns = 2 });
    }

    private void Pairs()
    {
        string[] Cells(ArmComparison pair) =>
            [.. _format.Cells(pair.AverageEffect), $"{StudiesWithBoth(pair)}", DesignWords.NameOf(pair.Evidence)];

        TableOf(_pairs, "pairs", ["Effect", "95% interval", "Studies with both", "Evidence"], Cells);
        if (_pairs[0].Studies.Count > 1 && _pairs.Any(pair => pair.Standardised is not null))
        {
            OtherAverages();
        }
    }

    private void OtherAverages()
    {
        string Cell(Estimate? effect) => effect is null ? "not known" : _format.Brief(effect);

        page.Paragraph(
            "Each effect above is over the people of the studies that link the pair, who may differ from pair to "
                + "pair. A typical study's is the random-effects mean, which needs some comparison to be made "
                + "twice. The standardised one is over one population: everyone in whom both arms have support."
        );
        TableOf(_pairs, "pairs other averages", ["In a typical study", "Standardised"], pair =>
            [Cell(pair.Mean), Cell(pair.Standardised)]
        );
    }

    private void Consistency(ArmComparison[] inLoops)
    {
        if (inLoops.Length == 0)
        {
            page.Paragraph("No pair of arms has both direct and indirect evidence, so the data cannot check this.");
            return;
        }

        string[] Cells(ArmComparison pair) =>
            [
                _format.Brief(pair.Direct!),
                _format.Brief(pair.Indirect!),
                ContrastWords.P(pair.InconsistencyPValue!.Value),
            ];

        page.Paragraph(
            "Where a pair has both kinds of evidence, a small p-value says that they disagree by more than chance "
                + "and any spread that the studies show. The test is weak, so a large one proves little."
        );
        TableOf(inLoops, "consistency", ["Direct", "Indirect", "Test"], Cells);
    }

    // The arms stand on a circle, with the control at the top.
    private string Diagram()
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

        double mostStudies = _pairs.Max(StudiesWithBoth);
        foreach (ArmComparison pair in _pairs.Where(pair => pair.Direct is not null))
        {
            double thickness = 0.5 + 3.5 * StudiesWithBoth(pair) / mostStudies;
            chart.Line([Place(pair.Arm), Place(pair.Against)], Chart.Grey, thickness: thickness);
        }

        int controls = fit.Main.Comparison.Studies.Sum(ContrastResult.Controls);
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
            chart.Note(label, fit.Names.Arm(arm), colour, Outward(label));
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

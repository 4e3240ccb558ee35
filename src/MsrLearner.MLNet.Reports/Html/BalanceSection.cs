using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Whether one contrast's arms are comparable: standardised differences and overlap, study by study.</summary>
internal static class BalanceSection
{
    private const int MostShownOpen = 3;
    private const int MostStudies = 15;
    private const int MostPlotted = 12;
    private const double Notable = 0.1;

    public static void Write(Page page, FitResult fit, ContrastResult contrast)
    {
        void Draw(StudySummary[] some)
        {
            foreach (StudySummary study in some)
            {
                page.SideBySide(Figures(fit, contrast, study));
            }
        }

        IEnumerable<StudySummary> comparing = contrast.Comparison.Studies.Where(ContrastResult.HasBothArms);
        StudySummary[] largest = [.. comparing.OrderByDescending(study => study.Rows).Take(MostStudies)];
        page.FirstFew(largest, MostShownOpen, rest => $"Balance and overlap in the next {rest} studies by size", Draw);
    }

    private static IEnumerable<Figure> Figures(FitResult fit, ContrastResult contrast, StudySummary study)
    {
        string name = fit.Names.Study(study.Name);
        StudyBalance? balance = contrast.Balance?.FirstOrDefault(one => one.Study == study.Name);
        if (balance?.Differences is { Count: > 0 } differences)
        {
            double largest = differences.Max(one => Math.Abs(one.After));
            string caption =
                $"Study {name}: the largest differences between the arms before weighting (orange) and after "
                + $"(blue). After it, the largest is {largest:0.00}; the dashed line is {Notable}.";
            yield return new Figure(
                contrast.FileName($"balance {study.Name}"),
                Differences(differences, fit.Names),
                caption
            );
        }

        string colours =
            $"Study {name}: {fit.Names.ArmInFull(contrast.Arm)} (blue, above) and {fit.Names.Arm(contrast.Against)} "
            + "(orange, below). Where only one colour appears, effects are extrapolated.";
        yield return new Figure(contrast.FileName($"overlap {study.Name}"), Overlap(study), colours);
    }

    private static string Differences(IReadOnlyList<FeatureBalance> all, Wording names)
    {
        static double Size(FeatureBalance one) => Math.Max(Math.Abs(one.Before), Math.Abs(one.After));
        FeatureBalance[] shown = [.. all.OrderByDescending(Size).Take(MostPlotted)];

        var chart = new Chart("Standardised difference", null);
        chart.ListDownwards([.. shown.Select(one => names.Feature(one.Feature))]);
        chart.X.Minimum = 0;
        chart.Dots(shown.Select((one, i) => new DataPoint(Math.Abs(one.Before), i)), Chart.Orange, size: 4);
        chart.Dots(shown.Select((one, i) => new DataPoint(Math.Abs(one.After), i)), Chart.Blue, size: 3);
        chart.Reference(chart.X, Notable);
        return chart.ToSvg("Standardised differences between the arms, before and after weighting");
    }

    private static string Overlap(StudySummary study)
    {
        static IEnumerable<(double, double, double)> Bars(IReadOnlyList<int> counts, double sign) =>
            counts.Select((count, bin) => ((double)bin / counts.Count, (bin + 1.0) / counts.Count, sign * count));

        var chart = new Chart("Estimated chance of being treated", "People");
        chart.Bars(Bars(study.TreatedByPropensity, 1), Chart.Blue);
        chart.Bars(Bars(study.ControlByPropensity, -1), Chart.Orange);
        Chart.Span(chart.X, 0, 1);
        chart.Y.LabelFormatter = count => $"{Math.Abs(count)}";
        return chart.ToSvg("Propensities of treated people above the axis, and of controls below");
    }
}

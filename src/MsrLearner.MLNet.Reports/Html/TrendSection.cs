using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Each modifier's trend within the studies, beside that across them.</summary>
internal sealed class TrendSection(Page page, FitResult fit, ContrastResult contrast)
{
    private const int MostShownOpen = 12;
    private const int MostListed = 60;
    private const int MostDrawn = 2;

    private readonly double _factor = fit.Outcome.UnitFactor;

    public void Write(int level)
    {
        static double Evidence(Estimate? slope) =>
            slope is { StandardError: > 0 } ? Math.Abs(slope.Value) / slope.StandardError : 0;

        CovariateTrend[] trends =
        [
            .. contrast
                .Comparison.Interactions.Where(trend => trend.Within is not null || trend.Across is not null)
                .OrderBy(trend => trend.StudyMeans is null)
                .ThenByDescending(trend => Evidence(trend.Within ?? trend.Across))
                .Take(MostListed),
        ];
        if (fit.Summary.Studies.Count < 2 || trends.Length == 0)
        {
            return;
        }

        page.Heading("Trends within and across studies", level);
        page.Paragraph(
            $"The change in the effect ({fit.Outcome.Unit}) for one more unit of each covariate, with its 95% "
                + $"interval. Within studies, people are compared with others at the same site. Across them, only "
                + $"each study's mean counts, and whatever else sets those studies apart comes with it, so that "
                + $"trend does not describe a patient. Each covariate is taken alone, and the intervals are not "
                + $"corrected for their number."
        );
        page.SideBySide(trends.Where(trend => trend.StudyMeans is not null).Take(MostDrawn).Select(Draw));
        string[] header = ["Covariate", "Within studies", "Across studies", "Test of equality"];
        var table = new Table(contrast.FileName("trends"), header, trends.Select(Row));
        page.Folded(
            $"The trends of {trends.Length} covariates",
            () => page.Table(table),
            trends.Length <= MostShownOpen
        );
    }

    private string[] Row(CovariateTrend trend)
    {
        string Cell(Estimate? slope) =>
            slope is null ? "cannot be told" : new EffectFormat(slope, _factor).Brief(slope);
        return
        [
            fit.Names.Feature(trend.Covariate),
            Cell(trend.Within),
            Cell(trend.Across),
            trend.PValue is { } p ? ContrastWords.P(p) : "",
        ];
    }

    private Figure Draw(CovariateTrend trend)
    {
        DataPoint[] studies =
        [
            .. from study in contrast.Comparison.Studies
            where trend.StudyMeans!.ContainsKey(study.Name)
            select new DataPoint(trend.StudyMeans![study.Name], _factor * study.AverageEffect.Value),
        ];
        var centre = new DataPoint(studies.Average(study => study.X), studies.Average(study => study.Y));
        double lowest = studies.Min(study => study.X);
        double highest = studies.Max(study => study.X);
        DataPoint[] Through(DataPoint point, Estimate slope, params double[] ends) =>
            Array.ConvertAll(ends, x => new DataPoint(x, point.Y + _factor * slope.Value * (x - point.X)));

        string covariate = fit.Names.Feature(trend.Covariate);
        var chart = new Chart($"Mean of {covariate}", fit.Outcome.EffectTitle);
        chart.Line(Through(centre, trend.Across!, lowest, highest), Chart.Orange, dashed: true);
        double reach = (highest - lowest) / 8;
        foreach (DataPoint study in studies)
        {
            chart.Line(Through(study, trend.Within!, study.X - reach, study.X + reach), Chart.Blue);
        }

        chart.Dots(studies, Chart.Blue, size: 4);
        chart.Reference(chart.Y, 0);
        return new Figure(
            contrast.FileName($"trend {trend.Covariate}"),
            chart.ToSvg($"The effect's trends with {covariate}"),
            $"Each dot is a study. The blue lines have the slope with {covariate} within studies, and the "
                + $"orange one that across them."
        );
    }
}

using System.Globalization;
using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Whether the arms are comparable: baseline covariates, standardised differences and overlap, study by study.</summary>
internal static class BalanceSection
{
    private const int MostShownOpen = 3;
    private const int MostStudies = 15;
    private const int MostRowsInTable = 60;
    private const int MostColumns = 6;
    private const int MostPlotted = 12;
    private const double Notable = 0.1;

    public static void Baseline(HtmlPage page, FitResult fit)
    {
        if (fit.Balance is not { } all || fit.Model.Features.Count == 0)
        {
            return;
        }

        StudyBalance[] studies = [.. all.OrderByDescending(study => study.Arms.Sum(arm => arm.Rows)).Take(MostStudies)];
        bool[] isShare =
        [
            .. fit.Model.Features.Select(
                (_, j) =>
                    studies
                        .SelectMany(study => study.Arms)
                        .All(arm => arm.Features.Count == 0 || arm.Features[j].IsShare)
            ),
        ];
        double Spread(int j) =>
            studies
                .SelectMany(study => study.Arms)
                .Select(arm => arm.Features.ElementAtOrDefault(j)?.StandardDeviation ?? 0)
                .FirstOrDefault(spread => spread > 0, 1);
        string Number(double value, int j) =>
            value.ToString(
                $"F{Math.Clamp(1 - (int)Math.Floor(Math.Log10(Spread(j))), 0, 6)}",
                CultureInfo.InvariantCulture
            );
        string Cell(ArmBaseline arm, int j) =>
            arm.Features.ElementAtOrDefault(j) is not { Mean: not double.NaN } one ? "–"
            : isShare[j] ? $"{one.Mean:0%}"
            : $"{Number(one.Mean, j)} ({Number(one.StandardDeviation, j)})";
        void Table(StudyBalance[] some) =>
            page.Table(
                ["Study", .. some.SelectMany(study => study.Arms.Select(_ => PlainText.Shorten(study.Study, 14)))],
                [
                    [
                        fit.TreatmentName,
                        .. some.SelectMany(study => study.Arms.Select(arm => PlainText.Shorten(arm.Arm, 14))),
                    ],
                    ["People", .. some.SelectMany(study => study.Arms.Select(arm => $"{arm.Rows:N0}"))],
                    .. fit
                        .Model.Features.Take(MostRowsInTable)
                        .Select(
                            (name, j) =>
                                (string[])[name, .. some.SelectMany(study => study.Arms.Select(arm => Cell(arm, j)))]
                        ),
                ]
            );
        StudyBalance[][] tables = [.. studies.Chunk(Math.Max(1, MostColumns / studies.Max(study => study.Arms.Count)))];
        bool isCut = all.Count > MostStudies || fit.Model.Features.Count > MostRowsInTable;
        page.Text(
            "p",
            $"Baseline covariates, as mean (standard deviation) or share. A text covariate's commonest level is the remainder.{(isCut ? " summary.json has the studies and covariates not shown here." : "")}",
            "quiet"
        );
        Table(tables[0]);
        if (tables.Length > 1)
        {
            page.Folded(isLong: true, "Baseline covariates in the next studies by size", () =>
                Array.ForEach(tables[1..], Table)
            );
        }
    }

    /// <summary>For one contrast, each study's two figures.</summary>
    public static void ByStudy(HtmlPage page, FitResult fit)
    {
        StudySummary[] studies =
        [
            .. fit
                .Summary.Studies.Where(NetworkSection.HasBothArms)
                .OrderByDescending(study => study.Rows)
                .Take(MostStudies),
        ];
        void Draw(StudySummary study) => page.Within("div", "pair", () =>
            {
                if (
                    fit.Balance?.FirstOrDefault(balance => balance.Study == study.Name)?.Differences is
                    { Count: > 0 } differences
                )
                {
                    page.Figure(
                        Differences(differences),
                        $"Study {study.Name}: the largest differences between the arms before weighting (orange) and after (blue). After it, the largest is {differences.Max(one => Math.Abs(one.After)):0.00}; the dashed line is {Notable}."
                    );
                }

                page.Figure(
                    Figures.Overlap(study),
                    $"Study {study.Name}: {fit.TreatmentName} = {fit.Summary.TreatedValue} (blue, above) and {fit.Summary.ControlValue} (orange, below). Where only one colour appears, effects are extrapolated."
                );
            });
        Array.ForEach([.. studies.Take(MostShownOpen)], Draw);
        if (studies.Length > MostShownOpen)
        {
            page.Folded(
                isLong: true,
                $"Balance and overlap in the next {studies.Length - MostShownOpen} studies by size",
                () => Array.ForEach(studies[MostShownOpen..], Draw)
            );
        }
    }

    private static string Differences(IReadOnlyList<FeatureBalance> all)
    {
        FeatureBalance[] shown =
        [
            .. all.OrderByDescending(one => Math.Max(Math.Abs(one.Before), Math.Abs(one.After))).Take(MostPlotted),
        ];
        var chart = new Chart("Standardised difference", null);
        chart.Name(chart.Y, [.. shown.Select(one => one.Feature)]);
        (chart.Y.StartPosition, chart.Y.EndPosition, chart.X.Minimum) = (1, 0, 0);
        chart.Dots(shown.Select((one, i) => new DataPoint(Math.Abs(one.Before), i)), Chart.Orange, size: 4);
        chart.Dots(shown.Select((one, i) => new DataPoint(Math.Abs(one.After), i)), Chart.Blue, size: 3);
        chart.Reference(chart.X, Notable);
        return chart.ToSvg("Standardised differences between the arms, before and after weighting");
    }
}

using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>For a time to an event: how much follow-up reaches the horizon, and each study's curves with their numbers at risk.</summary>
internal static class FollowUpSection
{
    private const int MostShownOpen = 4;
    private const int MostDrawn = 40;
    private const int PointsBetweenCounts = 10;

    public static void Write(HtmlPage page, FitResult fit)
    {
        if (fit.TimeToEvent is not { Horizon: { } horizon } time)
        {
            return;
        }

        IReadOnlyList<SurvivalCurve> curves = fit.Summary.SurvivalCurves;
        string Share(Func<SurvivalCurve, int> count) =>
            $"{curves.Sum(count):N0} ({(double)curves.Sum(count) / fit.Summary.Rows:0%})";
        page.Text("h2", "Follow-up");
        page.Text(
            "p",
            $"By the horizon of {horizon}, {Share(curve => curve.Events)} people had the event"
                + (time.Competing is null ? "" : $" and {Share(curve => curve.CompetingEvents)} the competing event")
                + $"; {Share(curve => curve.Reached)} were followed to it event-free, and {Share(curve => curve.Censored)} were censored before it. "
                + $"The curves are {(time.Competing is null ? "Kaplan–Meier" : "Aalen–Johansen")} estimates, not adjusted for covariates, and the dashed line is the horizon."
        );

        List<string> arms = [fit.Model.Arms[1], fit.Model.Arms[0], .. fit.Model.Arms.Skip(2)];
        SurvivalCurve[][] studies =
        [
            .. curves
                .GroupBy(curve => curve.Study)
                .Select(study => study.ToArray())
                .OrderByDescending(study => study.Sum(curve => curve.Points[0].AtRisk))
                .Take(MostDrawn),
        ];
        void Draw(IEnumerable<SurvivalCurve[]> some) =>
            page.Within("div", "pair", () => some.ToList().ForEach(study => Figure(page, fit, study, arms)));
        Draw(studies.Take(MostShownOpen));
        if (studies.Length > MostShownOpen)
        {
            page.Folded(isLong: true, $"The next {studies.Length - MostShownOpen} studies by size", () =>
                Draw(studies.Skip(MostShownOpen))
            );
        }
    }

    private static void Figure(HtmlPage page, FitResult fit, SurvivalCurve[] study, List<string> arms)
    {
        TimeToEvent time = fit.TimeToEvent!;
        bool falls = time.Competing is null;
        double horizon = time.Horizon!.Value,
            height = Math.Min(100, Math.Max(1, 115 * study.Max(curve => curve.Points[^1].Risk)));
        var chart = new Chart(time.Time, falls ? "Event-free (%)" : "With the event (%)");
        (chart.X.Minimum, chart.X.Maximum, chart.Y.Minimum, chart.Y.Maximum) = (
            0,
            1.25 * horizon,
            falls ? 100 - height : 0,
            falls ? 100 : height
        );
        foreach ((int i, SurvivalCurve curve) in study.Index())
        {
            OxyColor colour = Chart.Colour(arms.IndexOf(curve.Arm));
            double Level(int point) => falls ? 100 - 100 * curve.Points[point].Risk : 100 * curve.Points[point].Risk;
            chart.Line(
                curve.Points.SelectMany(
                    (point, p) =>
                        new DataPoint[] { new(point.Time, Level(Math.Max(0, p - 1))), new(point.Time, Level(p)) }
                ),
                colour
            );
            chart.Note(
                new(0.03 * horizon, chart.Y.Minimum + height * (falls ? 0.08 * (study.Length - i) : 0.96 - 0.08 * i)),
                $"{fit.TreatmentName} = {curve.Arm}" is { Length: <= 22 } whole ? whole : curve.Arm,
                colour
            );
        }

        chart.Reference(chart.X, horizon);
        int[] counted = [.. Enumerable.Range(0, 5).Select(quarter => quarter * PointsBetweenCounts)];
        int people = study.Sum(curve => curve.Points[0].AtRisk);
        page.Figure(
            chart.ToSvg($"Survival curves of each arm in study {study[0].Study}"),
            $"Study {study[0].Study}: {(double)study.Sum(curve => curve.Censored) / people:0%} censored before the horizon.",
            () =>
                page.Table(
                    ["At risk", .. counted.Select(point => $"{horizon * point / counted[^1]:0.##}")],
                    study.Select(curve =>
                        (string[])
                            [
                                curve.Arm,
                                .. counted.Select(point => $"{curve.Points.ElementAtOrDefault(point)?.AtRisk ?? 0:N0}"),
                            ]
                    )
                )
        );
    }
}

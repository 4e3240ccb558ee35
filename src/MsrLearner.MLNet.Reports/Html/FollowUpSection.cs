using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>
/// For a time to an event: how much follow-up reaches the horizon, and each study's curves and numbers at risk.
/// </summary>
internal sealed class FollowUpSection(HtmlPage page, FitResult fit, TimeToEvent time, double horizon)
{
    private const int MostShownOpen = 4;
    private const int MostDrawn = 40;
    private const int LongestLabel = 22;

    // The points of a curve at each quarter of the horizon.
    private static readonly int[] s_counted = [0, 10, 20, 30, 40];

    private readonly IReadOnlyList<SurvivalCurve> _curves = fit.Summary.SurvivalCurves;

    // Without a competing event, one less the risk is the share event-free, which readers expect to see fall.
    private readonly bool _falls = time.Competing is null;

    // The control has the second colour, as in the other charts.
    private readonly List<string> _armsByColour = [fit.Model.Arms[1], fit.Model.Arms[0], .. fit.Model.Arms.Skip(2)];

    public static void Write(HtmlPage page, FitResult fit)
    {
        if (fit.Outcome.TimeToEvent is { Horizon: { } horizon } time)
        {
            new FollowUpSection(page, fit, time, horizon).Write();
        }
    }

    private static int People(SurvivalCurve[] study) => study.Sum(curve => curve.Points[0].AtRisk);

    private void Write()
    {
        page.Text("h2", "Follow-up");
        page.Paragraph(Counts());

        IEnumerable<SurvivalCurve[]> studies = _curves.GroupBy(curve => curve.Study).Select(study => study.ToArray());
        SurvivalCurve[][] largest = [.. studies.OrderByDescending(People).Take(MostDrawn)];
        page.FirstFew(
            largest,
            MostShownOpen,
            rest => $"The next {rest} studies by size",
            some => page.SideBySide(some.Select(FigureOf))
        );
    }

    private string Counts()
    {
        string Share(Func<SurvivalCurve, int> count)
        {
            int people = _curves.Sum(count);
            return $"{people:N0} ({(double)people / fit.Summary.Rows:0%})";
        }

        string competing = _falls ? "" : $" and {Share(curve => curve.CompetingEvents)} the competing event";
        string estimator = _falls ? "Kaplan–Meier" : "Aalen–Johansen";
        return $"By the horizon of {horizon}, {Share(curve => curve.Events)} people had the event{competing}; "
            + $"{Share(curve => curve.Reached)} were followed to it event-free, and {Share(curve => curve.Censored)} "
            + $"were censored before it. The curves are {estimator} estimates, not adjusted for covariates, and the "
            + "dashed line is the horizon.";
    }

    private Figure FigureOf(SurvivalCurve[] study)
    {
        double censored = (double)study.Sum(curve => curve.Censored) / People(study);
        string caption = $"Study {study[0].Study}: {censored:0%} censored before the horizon.";
        return new Figure(Curves(study), caption, Below: () => AtRisk(study));
    }

    private string Curves(SurvivalCurve[] study)
    {
        double height = Math.Clamp(115 * study.Max(curve => curve.Points[^1].Risk), 1, 100);
        var chart = new Chart(time.Time, _falls ? "Event-free (%)" : "With the event (%)");
        Chart.Span(chart.X, 0, 1.25 * horizon);
        Chart.Span(chart.Y, _falls ? 100 - height : 0, _falls ? 100 : height);
        foreach ((int i, SurvivalCurve curve) in study.Index())
        {
            OxyColor colour = Chart.Colour(_armsByColour.IndexOf(curve.Arm));
            chart.Line(Steps(curve), colour);

            // The names go in the left-hand corner that the curves leave empty.
            double shareOfHeight = _falls ? 0.08 * (study.Length - i) : 0.96 - 0.08 * i;
            string whole = $"{fit.TreatmentName} = {curve.Arm}";
            string label = whole.Length <= LongestLabel ? whole : curve.Arm;
            chart.Note(new(0.03 * horizon, chart.Y.Minimum + height * shareOfHeight), label, colour);
        }

        chart.Reference(chart.X, horizon);
        return chart.ToSvg($"Survival curves of each arm in study {study[0].Study}");
    }

    private IEnumerable<DataPoint> Steps(SurvivalCurve curve)
    {
        double Level(SurvivalPoint point) => _falls ? 100 - 100 * point.Risk : 100 * point.Risk;

        SurvivalPoint before = curve.Points[0];
        foreach (SurvivalPoint point in curve.Points)
        {
            yield return new DataPoint(point.Time, Level(before));
            yield return new DataPoint(point.Time, Level(point));
            before = point;
        }
    }

    private void AtRisk(SurvivalCurve[] study)
    {
        static string Count(SurvivalCurve curve, int point) =>
            $"{curve.Points.ElementAtOrDefault(point)?.AtRisk ?? 0:N0}";
        static string[] Row(SurvivalCurve curve) => [curve.Arm, .. s_counted.Select(point => Count(curve, point))];

        IEnumerable<string> times = s_counted.Select(point => $"{horizon * point / s_counted[^1]:0.##}");
        page.Table(["At risk", .. times], study.Select(Row));
    }
}

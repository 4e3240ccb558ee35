using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>
/// For a time to an event: how much follow-up reaches the horizon, and each study's curves and numbers at risk.
/// </summary>
internal sealed class FollowUpSection(Page page, FitResult fit, TimeToEvent time, double horizon)
{
    private const int MostShownOpen = 4;
    private const int MostDrawn = 40;

    private readonly IReadOnlyList<SurvivalCurve> _curves = fit.Summary.SurvivalCurves;

    private readonly SurvivalPlot _plot = new(fit, time, horizon);

    public static void Write(Page page, FitResult fit)
    {
        // A federated fit has no curves.
        if (fit.Outcome.TimeToEvent is { Horizon: { } horizon } time && fit.Summary.SurvivalCurves.Count > 0)
        {
            new FollowUpSection(page, fit, time, horizon).Write();
        }
    }

    private static int People(SurvivalCurve[] study) => study.Sum(curve => curve.Points[0].AtRisk);

    private void Write()
    {
        page.Heading("Follow-up");
        page.Paragraph(Counts());

        IEnumerable<SurvivalCurve[]> studies = _curves.GroupBy(curve => curve.Study).Select(study => study.ToArray());
        SurvivalCurve[][] largest = [.. studies.OrderByDescending(People).Take(MostDrawn)];
        page.FirstFew(
            largest,
            MostShownOpen,
            rest => $"The next {rest} studies by size",
            some => page.SideBySide(some.Select(FigureOf))
        );

        string[] header = ["Study", "Arm", fit.Names.Column(time.Time), "At risk", _plot.Title, "95% interval"];
        var table = new Table("follow-up", header, largest.SelectMany(study => study.SelectMany(Rows)))
        {
            TextColumns = 2,
        };
        page.Folded("A table of the curves", () => page.Table(table));
    }

    private string Counts()
    {
        string Share(Func<SurvivalCurve, int> count)
        {
            int people = _curves.Sum(count);
            return $"{people:N0} ({(double)people / fit.Summary.Rows:0%})";
        }

        string competing = _plot.Falls ? "" : $" and {Share(curve => curve.CompetingEvents)} the competing event";
        string bands = _curves.Any(curve => curve.Points[0].Lower is not null)
            ? " Bands are 95% intervals at each time."
            : "";
        string estimator = _plot.Falls ? "Kaplan–Meier" : "Aalen–Johansen";
        return $"By the horizon of {horizon}, {Share(curve => curve.Events)} people had the event{competing}; "
            + $"{Share(curve => curve.Reached)} were followed to it event-free, and {Share(curve => curve.Censored)} "
            + $"were censored before it. The curves are {estimator} estimates, not adjusted for covariates, and the "
            + $"dashed line is the horizon.{bands}{fit.Sharing.OnRounding}";
    }

    private Figure FigureOf(SurvivalCurve[] study)
    {
        double censored = (double)study.Sum(curve => curve.Censored) / People(study);
        string caption = $"Study {fit.Names.Study(study[0].Study)}: {censored:0%} censored before the horizon.";
        return new Figure($"survival {study[0].Study}", _plot.Draw(study), caption);
    }

    private IEnumerable<string[]> Rows(SurvivalCurve curve)
    {
        // After the last person, the curve is not known.
        foreach (SurvivalPoint point in SurvivalPlot.Ticks(curve).Where(point => point.AtRisk > 0))
        {
            string interval =
                _plot.Band(point) is var (lower, upper) && upper > lower ? $"{lower:0.0} to {upper:0.0}" : "";
            yield return
            [
                fit.Names.Study(curve.Study),
                fit.Names.Arm(curve.Arm),
                $"{point.Time:G6}",
                $"{point.AtRisk:N0}",
                $"{_plot.Height(point.Risk):0.0}",
                interval,
            ];
        }
    }
}

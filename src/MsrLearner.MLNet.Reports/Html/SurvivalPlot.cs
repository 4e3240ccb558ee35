using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>One study's survival curves with their intervals, over the numbers at risk.</summary>
internal sealed class SurvivalPlot(FitResult fit, TimeToEvent time, double horizon)
{
    // The control has the second colour, as in the other charts.
    private readonly List<string> _armsByColour = [fit.Model.Arms[1], fit.Model.Arms[0], .. fit.Model.Arms.Skip(2)];

    /// <summary>
    /// Without a competing event, one less the risk is the share event-free, which readers expect to see fall.
    /// </summary>
    public bool Falls => time.Competing is null;

    public string Title => Falls ? "Event-free (%)" : "With the event (%)";

    /// <summary>The curve at evenly spaced times from 0. A model of release 2 has only the horizon's quarters.</summary>
    public static IReadOnlyList<SurvivalPoint> Ticks(SurvivalCurve curve) =>
        curve.AtRoundTimes.Count > 0 ? curve.AtRoundTimes : [.. curve.Points.Where((_, step) => step % 10 == 0)];

    public double Height(double risk) => Falls ? 100 - 100 * risk : 100 * risk;

    /// <summary>The heights of a point's interval, which are those of the curve if it has none.</summary>
    public (double Lower, double Upper) Band(SurvivalPoint point)
    {
        double one = Height(point.Lower ?? point.Risk);
        double other = Height(point.Upper ?? point.Risk);
        return (Math.Min(one, other), Math.Max(one, other));
    }

    public string Draw(SurvivalCurve[] study)
    {
        double highest = study.Max(curve => curve.Points.Max(point => point.Upper ?? point.Risk));
        double range = Math.Clamp(110 * highest, 1, 100);
        double step = study.Select(Ticks).FirstOrDefault(ticks => ticks.Count > 1)?[1].Time ?? horizon / 4;

        var chart = new Chart(fit.Names.Column(time.Time), Title);
        Chart.Span(chart.X, 0, 1.25 * horizon);
        Chart.Span(chart.Y, Falls ? 100 - range : 0, Falls ? 100 : range);
        chart.X.MajorStep = step;
        chart.X.MinorStep = step;
        foreach (SurvivalCurve curve in study)
        {
            chart.Band(
                Steps(curve).Select(point => (point.Time, Band(point).Lower, Band(point).Upper)),
                ColourOf(curve)
            );
        }

        foreach (SurvivalCurve curve in study)
        {
            chart.Line(Steps(curve).Select(point => new DataPoint(point.Time, Height(point.Risk))), ColourOf(curve));
        }

        chart.Reference(chart.X, horizon);
        Drawing drawing = chart.ToDrawing();
        double bottom = AtRisk(drawing, chart, study);
        return drawing.ToSvg(
            Chart.Width,
            bottom,
            $"Survival curves of each arm in study {fit.Names.Study(study[0].Study)}"
        );
    }

    // Each value holds until the next point's time.
    private static IEnumerable<SurvivalPoint> Steps(SurvivalCurve curve)
    {
        SurvivalPoint before = curve.Points[0];
        foreach (SurvivalPoint point in curve.Points)
        {
            yield return before with
            {
                Time = point.Time,
            };
            yield return point;
            before = point;
        }
    }

    private OxyColor ColourOf(SurvivalCurve curve) => Chart.Colour(_armsByColour.IndexOf(curve.Arm));

    /// <returns>The height that is then filled.</returns>
    private double AtRisk(Drawing drawing, Chart chart, SurvivalCurve[] study)
    {
        const double Indent = 38;
        double y = Chart.UsualHeight + 8;
        foreach (SurvivalCurve curve in study)
        {
            // The arm's name is also the key to its colour.
            string name = Drawing.Fitted($"At risk, {fit.Names.ArmAsTitle(curve.Arm)}", Chart.Width - Indent);
            drawing.Line(new(10, y), new(Indent - 6, y), ColourOf(curve), thickness: 3);
            drawing.Text(new(Indent, y), name, colour: Chart.Slate);
            y += Drawing.LineHeight;
            foreach (SurvivalPoint tick in Ticks(curve))
            {
                drawing.Text(new(chart.X.Transform(tick.Time), y), $"{tick.AtRisk:N0}", HorizontalAlignment.Center);
            }

            y += Drawing.LineHeight + 3;
        }

        return y - Drawing.LineHeight / 2.0;
    }
}

using System.Net;
using System.Text;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace PaperStudies;

/// <summary>One panel of an SVG figure. The notebooks draw with it too.</summary>
public sealed class Panel
{
    public const int Grey = 4;

    private const int Width = 330;
    private const int Height = 280;

    // Okabe and Ito's colours, which colour-blind readers can tell apart.
    private static readonly string[] s_colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"];

    private readonly PlotModel _model;
    private readonly List<(string Name, int Colour, bool IsDashed)> _legend = [];

    public Panel(string title, string xTitle, string yTitle)
    {
        _model = new PlotModel { Title = title, TitleFontSize = 14, DefaultFont = "Arial", PlotAreaBorderColor = OxyColors.LightGray, Padding = new OxyThickness(8, 8, 14, 8) };
        foreach ((AxisPosition position, string text) in new[] { (AxisPosition.Bottom, xTitle), (AxisPosition.Left, yTitle) })
        {
            _model.Axes.Add(new LinearAxis { Position = position, Title = text, MinorTickSize = 0, MinimumPadding = 0.06, MaximumPadding = 0.06, IntervalLength = 40, AxisTitleDistance = 12 });
        }
    }

    /// <summary>Lays panels out in rows, above one legend.</summary>
    public static string Grid(int columns, params Panel[] panels)
    {
        ArgumentNullException.ThrowIfNull(panels);
        int bottom = Height * ((panels.Length + columns - 1) / columns), left = 20;
        var svg = new StringBuilder();
        void Add(FormattableString element) => svg.AppendLine(FormattableString.Invariant(element));
        Add($"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{Width * columns}\" height=\"{bottom + 30}\" viewBox=\"0 0 {Width * columns} {bottom + 30}\"><rect width=\"100%\" height=\"100%\" fill=\"white\"/>");
        foreach ((int i, Panel panel) in panels.Index())
        {
            // Clip paths are numbered from 1 in each panel, and nothing is drawn outside the axes anyway.
            string drawn = System.Text.RegularExpressions.Regex.Replace(SvgExporter.ExportToString(panel._model, Width, Height, isDocument: false), " clip-path=\"[^\"]*\"", "");
            Add($"<g transform=\"translate({Width * (i % columns)},{Height * (i / columns)})\">{drawn[drawn.IndexOf("<svg", StringComparison.Ordinal)..]}</g>");
        }

        foreach ((string name, int colour, bool isDashed) in panels.SelectMany(panel => panel._legend).Distinct())
        {
            Add($"<path d=\"M{left} {bottom + 12}h26\" stroke=\"{s_colours[colour]}\" stroke-width=\"3\" stroke-dasharray=\"{(isDashed ? "6 4" : "none")}\"/>");
            Add($"<text x=\"{left + 32}\" y=\"{bottom + 16}\" font-family=\"Arial\" font-size=\"13\">{WebUtility.HtmlEncode(name)}</text>");
            left += 55 + 7 * name.Length;
        }

        return svg.Append("</svg>\n").ToString();
    }

    public Panel Line(string? name, IEnumerable<(double X, double Y)> points, int colour, bool dashed = false)
    {
        var line = new LineSeries { Color = OxyColor.Parse(s_colours[colour]), LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid };
        line.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y)));
        return Add(line, name, colour, dashed);
    }

    public Panel Dots(string? name, IEnumerable<(double X, double Y)> points, int colour, double size = 1.8)
    {
        var dots = new ScatterSeries { MarkerType = MarkerType.Circle, MarkerSize = size, MarkerFill = OxyColor.Parse(s_colours[colour]) };
        dots.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y)));
        return Add(dots, name, colour, dashed: false);
    }

    public Panel Intervals(string? name, IEnumerable<(double X, (double Value, double Lower, double Upper) Y)> points, int colour) =>
        points.Aggregate(this, (panel, point) => panel.Line(null, [(point.X, point.Y.Lower), (point.X, point.Y.Upper)], colour).Dots(name, [(point.X, point.Y.Value)], colour, size: 3.5));

    private Panel Add(Series series, string? name, int colour, bool dashed)
    {
        _model.Series.Add(series);
        _legend.AddRange(name is null ? [] : [(name, colour, dashed)]);
        return this;
    }
}

using System.Text.RegularExpressions;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace MsrLearner.MLNet.Reports.Charts;

/// <summary>A small chart in the report's style, drawn as SVG by managed code alone.</summary>
internal sealed partial class Chart
{
    // Narrow enough for its text to stay legible when a phone shrinks it.
    public const int Width = 420;
    public const int UsualHeight = 270;

    private const int LongestName = 22;

    private readonly PlotModel _model = new()
    {
        DefaultFont = "Arial",
        DefaultFontSize = 13,
        TextColor = Drawing.Ink,
        PlotAreaBorderThickness = new OxyThickness(0),
        Padding = new OxyThickness(6, 8, 18, 4),
        Culture = System.Globalization.CultureInfo.InvariantCulture,
    };

    public Chart(string xTitle, string? yTitle)
    {
        X = NewAxis(AxisPosition.Bottom, xTitle);
        Y = NewAxis(AxisPosition.Left, yTitle);
        Y.MajorGridlineStyle = LineStyle.Solid;
        Y.MajorGridlineColor = OxyColor.Parse("#eceff2");
        Y.IntervalLength = 40;
    }

    public static OxyColor Blue { get; } = OxyColor.Parse("#1f5fa8");

    public static OxyColor Orange { get; } = OxyColor.Parse("#c8610f");

    public static OxyColor Grey { get; } = OxyColor.Parse("#7b8794");

    /// <summary>For lesser text, in which grey would be too faint.</summary>
    public static OxyColor Slate { get; } = OxyColor.Parse("#55626f");

    // Colour-blind readers can tell these apart.
    private static OxyColor[] Colours { get; } =
    [Blue, Orange, OxyColor.Parse("#009e73"), OxyColor.Parse("#cc79a7"), OxyColor.Parse("#56b4e9"), OxyColors.Black];

    public LinearAxis X { get; }

    public LinearAxis Y { get; }

    public static OxyColor Colour(int series) => Colours[series % Colours.Length];

    /// <summary>Writes a word at a point.</summary>
    public void Note(DataPoint at, string text, OxyColor colour, HorizontalAlignment side = HorizontalAlignment.Left) =>
        _model.Annotations.Add(
            new TextAnnotation
            {
                Text = Label(text, LongestName),
                TextPosition = at,
                TextColor = colour,
                StrokeThickness = 0,
                TextHorizontalAlignment = side,
                TextVerticalAlignment = VerticalAlignment.Middle,
                ClipByXAxis = false,
                ClipByYAxis = false,
            }
        );

    /// <summary>Names the whole-number positions of an axis, from 0.</summary>
    public void Name(LinearAxis axis, IReadOnlyList<string> names)
    {
        Span(axis, -0.6, names.Count - 0.4);
        axis.MajorStep = 1;
        axis.MinorStep = 1;
        axis.TickStyle = TickStyle.None;
        axis.LabelFormatter = position => Label(names.ElementAtOrDefault((int)Math.Round(position)) ?? "", LongestName);

        // OxyPlot measures text with PDF metrics, which a browser's fonts exceed.
        if (axis == Y)
        {
            Indent(10 + 7.6 * Math.Min(LongestName, names.Max(name => name.Length)));
        }
    }

    /// <summary>Makes the vertical axis a list of names, with the first at the top.</summary>
    public void ListDownwards(IReadOnlyList<string> names)
    {
        Name(Y, names);
        Y.StartPosition = 1;
        Y.EndPosition = 0;
    }

    public static void Span(LinearAxis axis, double from, double to)
    {
        axis.Minimum = from;
        axis.Maximum = to;
    }

    public void Line(IEnumerable<DataPoint> points, OxyColor colour, bool dashed = false, double thickness = 2)
    {
        var line = new LineSeries
        {
            Color = colour,
            StrokeThickness = dashed ? 1.2 : thickness,
            LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid,
        };
        line.Points.AddRange(points);
        _model.Series.Add(line);
    }

    public void Band(IEnumerable<(double X, double Lower, double Upper)> points, OxyColor colour)
    {
        var band = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            Fill = OxyColor.FromAColor(45, colour),
        };
        foreach ((double x, double lower, double upper) in points)
        {
            band.Points.Add(new DataPoint(x, lower));
            band.Points2.Add(new DataPoint(x, upper));
        }

        _model.Series.Add(band);
    }

    public void Interval(
        DataPoint from,
        DataPoint centre,
        DataPoint to,
        OxyColor colour,
        MarkerType marker = MarkerType.Circle
    )
    {
        Line([from, to], colour);
        _model.Series.Add(
            new ScatterSeries
            {
                MarkerType = marker,
                MarkerSize = marker == MarkerType.Diamond ? 6 : 4,
                MarkerFill = colour,
                Points = { new ScatterPoint(centre.X, centre.Y) },
            }
        );
    }

    public void Dots(IEnumerable<DataPoint> points, OxyColor colour, double size = 2)
    {
        var dots = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerSize = size,
            MarkerFill = colour,
        };
        dots.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y)));
        _model.Series.Add(dots);
    }

    public void Bars(IEnumerable<(double From, double To, double Height)> bars, OxyColor colour)
    {
        var series = new RectangleBarSeries
        {
            FillColor = colour,
            StrokeColor = OxyColors.White,
            StrokeThickness = 0.5,
        };
        foreach ((double from, double to, double height) in bars.Where(bar => bar.Height != 0))
        {
            series.Items.Add(new RectangleBarItem(from, 0, to, height));
        }

        _model.Series.Add(series);
    }

    /// <summary>A dashed line across the chart, at a value that the axis is stretched to include.</summary>
    public void Reference(LinearAxis axis, double value)
    {
        bool isVertical = axis == X;
        _model.Annotations.Add(
            new LineAnnotation
            {
                Type = isVertical ? LineAnnotationType.Vertical : LineAnnotationType.Horizontal,
                X = value,
                Y = value,
                Color = Grey,
                Layer = AnnotationLayer.BelowSeries,
            }
        );
        ((IPlotModel)_model).Update(updateData: true);
        DataPoint onLine = isVertical ? new DataPoint(value, Y.DataMinimum) : new DataPoint(X.DataMinimum, value);
        Line([onLine], OxyColors.Transparent);
    }

    /// <summary>Sets the room on the left of the plot.</summary>
    public void Indent(double left) => _model.PlotMargins = new OxyThickness(left, double.NaN, double.NaN, double.NaN);

    public string ToSvg(string description, int height = UsualHeight) =>
        ToDrawing(height).ToSvg(Width, height, description);

    /// <summary>The chart, to be drawn on or under. The axes then say where a value lies.</summary>
    public Drawing ToDrawing(int height = UsualHeight)
    {
        string svg = SvgExporter.ExportToString(_model, Width, height, isDocument: false);
        string body = Content().Match(svg).Groups["content"].Value;

        // Each chart numbers its clip paths from 1, and ids are global to a page.
        uint hash = System.IO.Hashing.XxHash32.HashToUInt32(System.Text.Encoding.UTF8.GetBytes(body));
        var drawing = new Drawing();
        drawing.Inset(0, 0, ClipName().Replace(body, $"clip{hash:x}-"));
        return drawing;
    }

    [GeneratedRegex("<svg[^>]*>(?<content>.*)</svg>", RegexOptions.Singleline)]
    private static partial Regex Content();

    [GeneratedRegex(@"(?<=<clipPath id=""|<g clip-path=""url\(#)clipPath")]
    private static partial Regex ClipName();

    // OxyPlot reads "_{" and "^{" as markup.
    private static string Label(string text, int length) =>
        PlainText.ShortenName(PlainText.Printable(text), length).Replace("{", "\u200B{", StringComparison.Ordinal);

    private LinearAxis NewAxis(AxisPosition position, string? title)
    {
        var axis = new LinearAxis
        {
            Position = position,
            Title = title is null ? null : Label(title, position == AxisPosition.Left ? 34 : 50),
            AxislineStyle = LineStyle.Solid,
            AxislineColor = Grey,
            TicklineColor = Grey,
            MajorTickSize = 4,
            MinorTickSize = 0,
            MinimumPadding = 0.05,
            MaximumPadding = 0.05,
            AxisTitleDistance = position == AxisPosition.Left ? 16 : 8,
        };
        _model.Axes.Add(axis);
        return axis;
    }
}

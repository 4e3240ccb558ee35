using MsrLearner.MLNet.Reports.Charts;
using OxyPlot;

namespace MsrLearner.MLNet.Reports;

/// <summary>
/// A small chart in the report's style, for notebooks and papers. Series whose names agree up to a comma share a
/// colour.
/// </summary>
/// <param name="title">Shown above it.</param>
/// <param name="xTitle">The horizontal axis.</param>
/// <param name="yTitle">The vertical axis.</param>
public sealed class Plot(string title, string xTitle, string yTitle)
{
    private const int TitleHeight = 24;
    private const int LegendHeight = 30;

    private readonly List<Series> _series = [];

    private string Title => title;

    /// <summary>Lays plots out in rows above one legend, as an SVG image.</summary>
    /// <param name="columns">The plots in a row.</param>
    /// <param name="plots">The plots.</param>
    public static string Grid(int columns, params Plot[] plots)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(columns, 1);
        ArgumentNullException.ThrowIfNull(plots);
        const int Height = TitleHeight + Chart.UsualHeight;
        int width = Chart.Width * columns;
        int bottom = Height * ((plots.Length + columns - 1) / columns);
        (string Name, bool IsDashed)[] legend =
        [
            .. plots
                .SelectMany(plot => plot._series)
                .Where(one => one.Name is not null)
                .Select(one => (one.Name!, one.IsDashed))
                .Distinct(),
        ];
        List<string?> names = [.. legend.Select(entry => entry.Name.Split(',')[0]).Distinct()];
        OxyColor Colour(string? name) => Chart.Colour(Math.Max(0, names.IndexOf(name?.Split(',')[0])));

        var grid = new Drawing();
        foreach ((int i, Plot plot) in plots.Index())
        {
            int x = Chart.Width * (i % columns);
            int y = Height * (i / columns);
            grid.Text(new(x + Chart.Width / 2, y + 14), plot.Title, HorizontalAlignment.Center, isBold: true);
            grid.Inset(x, y + TitleHeight, plot.Draw(Colour));
        }

        double left = 20;
        foreach ((string name, bool isDashed) in legend)
        {
            grid.Line(new(left, bottom + 12), new(left + 26, bottom + 12), Colour(name), thickness: 3, isDashed);
            grid.Text(new(left + 32, bottom + 12), name);
            left += 55 + Drawing.LetterWidth * name.Length;
        }

        return grid.ToSvg(width, bottom + LegendHeight, string.Join("; ", plots.Select(plot => plot.Title)));
    }

    /// <summary>Adds a line through some points.</summary>
    /// <param name="name">Its name in the legend, or null.</param>
    /// <param name="points">The points.</param>
    /// <param name="dashed">Whether it is dashed.</param>
    public Plot Line(string? name, IEnumerable<(double X, double Y)> points, bool dashed = false)
    {
        DataPoint[] copy = ToPoints(points);
        return Add(name, dashed, (chart, colour) =>
            chart.Line(copy, dashed && name is null ? Chart.Grey : colour, dashed)
        );
    }

    /// <summary>Adds a dot at each point.</summary>
    /// <param name="name">Their name in the legend, or null.</param>
    /// <param name="points">The points.</param>
    public Plot Dots(string? name, IEnumerable<(double X, double Y)> points)
    {
        DataPoint[] copy = ToPoints(points);
        return Add(name, dashed: false, (chart, colour) => chart.Dots(copy, colour));
    }

    /// <summary>Adds estimates with upright intervals.</summary>
    /// <param name="name">Their name in the legend, or null.</param>
    /// <param name="points">Each estimate and its place.</param>
    public Plot Intervals(string? name, IEnumerable<(double X, Estimate Y)> points)
    {
        (double X, Estimate Y)[] copy = [.. points];
        return Add(name, dashed: false, (chart, colour) =>
        {
            foreach ((double x, Estimate y) in copy)
            {
                chart.Interval(new(x, y.Lower), new(x, y.Value), new(x, y.Upper), colour);
            }
        });
    }

    private static DataPoint[] ToPoints(IEnumerable<(double X, double Y)> points) =>
        [.. points.Select(point => new DataPoint(point.X, point.Y))];

    private Plot Add(string? name, bool dashed, Action<Chart, OxyColor> draw)
    {
        _series.Add(new Series(name, dashed, draw));
        return this;
    }

    private string Draw(Func<string?, OxyColor> colourOf)
    {
        var chart = new Chart(xTitle, yTitle);
        foreach (Series series in _series)
        {
            series.Draw(chart, colourOf(series.Name));
        }

        return chart.ToSvg(title);
    }

    private sealed record Series(string? Name, bool IsDashed, Action<Chart, OxyColor> Draw);
}

using OxyPlot;

namespace MsrLearner.MLNet.Reports.Charts;

/// <summary>A forest plot, with each line's counts, estimate and weight beside it.</summary>
/// <param name="lines">From the top.</param>
/// <param name="axisTitle">What the estimates are.</param>
/// <param name="isRatio">Whether they are ratios.</param>
internal sealed class Forest(IReadOnlyList<ForestLine> lines, string axisTitle, bool isRatio = false)
{
    private const int WideWidth = 880;
    private const int NarrowWidth = 380;
    private const int Margin = 4;
    private const int Gap = 14;
    private const int AxisHeight = 50;

    private readonly ForestAxis _axis = new(lines, isRatio);
    private readonly bool _hasCounts = lines.Any(line => line.Counts.Length > 0);
    private readonly bool _hasWeights = lines.Any(line => line.Weight is not null);

    /// <summary>The two arms' names.</summary>
    public string[] Arms { get; init; } = [];

    /// <summary>What the counts are, such as "events/people".</summary>
    public string CountTitle { get; init; } = "";

    /// <summary>In columns, for a page or a journal.</summary>
    public string Wide(string description)
    {
        const int HeaderHeight = 58;
        const int RowHeight = 22;
        const double CountWidth = 112;
        const double WeightWidth = 62;
        double nameWidth = Math.Clamp(Longest(line => line.Kind == ForestKind.Title ? "" : line.Name) * 1.2, 100, 210);
        double textRight = WideWidth - Margin - (_hasWeights ? WeightWidth : 0);
        double textWidth = Math.Max(Longest(line => line.Text), 150);
        var plot = new Stretch(nameWidth + (_hasCounts ? 2 * CountWidth : 0) + Gap, textRight - textWidth - Gap);

        var drawing = new Drawing();
        void Right(double x, double y, string text, bool isBold = false) =>
            drawing.Text(new(x, y), text, HorizontalAlignment.Right, isBold: isBold);

        foreach ((int i, string arm) in _hasCounts ? Arms.Index() : [])
        {
            (string upper, string lower) = Drawing.InTwoLines(arm, CountWidth - Gap - Margin);
            Right(nameWidth + (i + 1) * CountWidth, 11, upper, isBold: true);
            Right(nameWidth + (i + 1) * CountWidth, 26, lower, isBold: true);
            Right(nameWidth + (i + 1) * CountWidth, 43, CountTitle);
        }

        Right(textRight, 43, "Estimate (95% interval)", isBold: true);
        Right(WideWidth - Margin, 43, _hasWeights ? "Weight" : "", isBold: true);
        drawing.Line(new(0, HeaderHeight - 3), new(WideWidth, HeaderHeight - 3), Chart.Grey);

        double bottom = HeaderHeight + lines.Count * RowHeight;
        Axis(drawing, plot, HeaderHeight, bottom, WideWidth);
        foreach ((int row, ForestLine line) in lines.Index())
        {
            double y = HeaderHeight + (row + 0.5) * RowHeight;
            Name(drawing, line, y, line.Kind == ForestKind.Title ? plot.Left : nameWidth);
            foreach ((int i, string count) in line.Counts.Index())
            {
                Right(nameWidth + (i + 1) * CountWidth, y, count);
            }

            Mark(drawing, line, plot, y);
            Right(textRight, y, line.Text, isBold: line.Kind == ForestKind.Overall);
            Right(WideWidth - Margin, y, line.WeightText);
        }

        return drawing.ToSvg(WideWidth, bottom + AxisHeight, description);
    }

    /// <summary>For a phone: each name and estimate on one line, and under them the counts and the mark.</summary>
    public string Narrow(string description)
    {
        const int RowHeight = 2 * Drawing.LineHeight + 6;
        static string Details(ForestLine line) =>
            string.Join("; ", new[] { string.Join(", ", line.Counts), line.WeightText }.Where(part => part != ""));

        var drawing = new Drawing();
        var plot = new Stretch(Math.Min(Longest(Details), NarrowWidth / 2) + Gap, NarrowWidth - Gap);
        double top = 0;
        if (_hasCounts)
        {
            string arms = string.Join(", ", Arms.Select(arm => Drawing.Fitted(arm, NarrowWidth / 2 - Gap)));
            drawing.Text(
                new(Margin, 10),
                $"Under each name: {CountTitle}{(_hasWeights ? "; weight" : "")}",
                colour: Chart.Slate
            );
            drawing.Text(new(Margin, 10 + Drawing.LineHeight), arms, colour: Chart.Slate);
            top = RowHeight;
        }

        foreach (ForestLine line in lines)
        {
            double y = top + Drawing.LineHeight / 2.0 + 3;
            Name(drawing, line, y, NarrowWidth - Drawing.LetterWidth * line.Text.Length - Margin);
            drawing.Text(new(NarrowWidth - Margin, y), line.Text, HorizontalAlignment.Right);
            top += line.Kind == ForestKind.Title ? Drawing.LineHeight + 6 : RowHeight;
            if (line.Kind != ForestKind.Title)
            {
                drawing.Text(new(Margin, y + Drawing.LineHeight), Details(line), colour: Chart.Slate);
                NoEffect(drawing, plot, top - Drawing.LineHeight - 2, top);
                Mark(drawing, line, plot, y + Drawing.LineHeight);
            }
        }

        Axis(drawing, plot, top, top, NarrowWidth);
        return drawing.ToSvg(NarrowWidth, top + AxisHeight, description);
    }

    private static void Name(Drawing drawing, ForestLine line, double y, double width)
    {
        bool isBold = line.Kind is ForestKind.Title or ForestKind.Overall;
        drawing.Text(new(Margin, y), Drawing.Fitted(line.Name, width - Margin), isBold: isBold);
    }

    private double Longest(Func<ForestLine, string> text) => Drawing.LetterWidth * lines.Max(line => text(line).Length);

    private void NoEffect(Drawing drawing, Stretch plot, double top, double bottom)
    {
        double x = plot.At(_axis.Place(_axis.NoEffect));
        drawing.Line(new(x, top), new(x, bottom), Chart.Grey, dashed: true);
    }

    private void Axis(Drawing drawing, Stretch plot, double top, double bottom, double width)
    {
        NoEffect(drawing, plot, top, bottom);
        drawing.Line(new(plot.Left, bottom), new(plot.Right, bottom), Chart.Grey);

        // Where the labels would touch, only every other tick has one, counting from no effect.
        double[] ticks = _axis.Ticks;
        string[] labels = Array.ConvertAll(ticks, tick => $"{tick:G6}");
        double needed = ticks.Length * Drawing.LetterWidth * (labels.Max(label => label.Length) + 1.5);
        int every = (int)Math.Ceiling(needed / (plot.Right - plot.Left));
        foreach ((int i, double tick) in ticks.Index())
        {
            double x = plot.At(_axis.Place(tick));
            bool isLabelled = (i - Array.IndexOf(ticks, _axis.NoEffect)) % every == 0;
            drawing.Line(new(x, bottom), new(x, bottom + 5), Chart.Grey);
            drawing.Text(new(x, bottom + 15), isLabelled ? labels[i] : "", HorizontalAlignment.Center);
        }

        string title = Drawing.Fitted(axisTitle, width - 2 * Margin);
        double half = Math.Min(width, Drawing.LetterWidth * title.Length) / 2;
        drawing.Text(new(Math.Clamp(plot.At(0.5), half, width - half), bottom + 36), title, HorizontalAlignment.Center);
    }

    private void Mark(Drawing drawing, ForestLine line, Stretch plot, double y)
    {
        if (line.Estimate is not { } estimate)
        {
            return;
        }

        double X(double value) => plot.At(Math.Clamp(_axis.Place(value), 0, 1));
        double left = X(estimate.Lower);
        double middle = X(estimate.Value);
        double right = X(estimate.Upper);
        OxyColor colour = line.Kind switch
        {
            ForestKind.Single => Chart.Blue,
            ForestKind.Faint => Chart.Grey,
            _ => Chart.Orange,
        };
        if (line.Kind == ForestKind.Overall)
        {
            drawing.Polygon(colour, new(left, y), new(middle, y - 6), new(right, y), new(middle, y + 6));
        }
        else
        {
            drawing.Line(new(left, y), new(right, y), colour, thickness: line.Kind == ForestKind.Prediction ? 4 : 1.5);
        }

        if (line.Kind is ForestKind.Single or ForestKind.Faint)
        {
            // The square's area follows its weight.
            double heaviest = lines.Where(other => other.Kind == line.Kind).Max(other => other.Weight) ?? 0;
            double half =
                line.Weight is { } weight && heaviest > 0 ? Math.Max(1.5, 6 * Math.Sqrt(weight / heaviest)) : 4;
            drawing.Polygon(
                colour,
                new(middle - half, y - half),
                new(middle + half, y - half),
                new(middle + half, y + half),
                new(middle - half, y + half)
            );
        }

        void Arrow(double x, int direction) =>
            drawing.Polygon(
                colour,
                new(x + 3 * direction, y),
                new(x - 5 * direction, y - 5),
                new(x - 5 * direction, y + 5)
            );

        if (_axis.Place(estimate.Lower) < 0)
        {
            Arrow(left, -1);
        }

        if (_axis.Place(estimate.Upper) > 1)
        {
            Arrow(right, 1);
        }
    }

    /// <summary>The pixels that the axis spans.</summary>
    private readonly record struct Stretch(double Left, double Right)
    {
        public double At(double place) => Left + place * (Right - Left);
    }
}

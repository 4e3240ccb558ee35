using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Templates;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Charts;

/// <summary>An SVG image of lines, shapes and text, placed in pixels from its top left, around any charts.</summary>
internal sealed class Drawing
{
    /// <summary>A generous width for a letter of ordinary text.</summary>
    public const double LetterWidth = 7;

    public const int LineHeight = 17;

    private const string None = "none";

    private readonly List<InsetMarkup> _insets = [];
    private readonly List<Shape> _shapes = [];
    private readonly List<Label> _labels = [];

    public static OxyColor Ink { get; } = OxyColor.Parse("#26303a");

    /// <summary>As much of some text as fits in a width.</summary>
    public static string Fitted(string text, double width)
    {
        // Capitals are wider than other Latin letters, and Chinese ones wider still.
        static double WidthOf(char letter) =>
            letter switch
            {
                > '\u2e7f' => 13,
                >= 'A' and <= 'Z' => 9.5,
                _ => LetterWidth,
            };

        int fitting = 0;
        for (double used = 0; fitting < text.Length && used + WidthOf(text[fitting]) <= width; fitting++)
        {
            used += WidthOf(text[fitting]);
        }

        return PlainText.ShortenName(text, Math.Max(2, fitting));
    }

    /// <summary>Breaks text between words if it does not fit. Text that does is the lower line.</summary>
    public static (string Upper, string Lower) InTwoLines(string text, double width)
    {
        string fitted = Fitted(text, width);
        int firstSpace = text.IndexOf(' ', StringComparison.Ordinal);
        if (fitted == text || firstSpace < 0)
        {
            return ("", fitted);
        }

        int space = Math.Max(firstSpace, text.LastIndexOf(' ', fitted.Length - 1));
        return (Fitted(text[..space], width), Fitted(text[(space + 1)..], width));
    }

    /// <param name="x">Its left.</param>
    /// <param name="y">Its top.</param>
    /// <param name="markup">From OxyPlot or another drawing, and so already escaped.</param>
    public void Inset(double x, double y, string markup) => _insets.Add(new InsetMarkup(Pixels(x), Pixels(y), markup));

    public void Line(ScreenPoint from, ScreenPoint to, OxyColor colour, double thickness = 1, bool dashed = false) =>
        _shapes.Add(new Shape(PathOf([from, to]), None, Hex(colour), Pixels(thickness), dashed ? "5 4" : None));

    public void Polygon(OxyColor colour, params ScreenPoint[] corners) =>
        _shapes.Add(new Shape($"{PathOf(corners)}Z", Hex(colour), None, "0", None));

    /// <summary>Writes text whose middle is at a height.</summary>
    public void Text(
        ScreenPoint at,
        string text,
        HorizontalAlignment side = HorizontalAlignment.Left,
        OxyColor? colour = null,
        bool isBold = false
    )
    {
        const double ToBaseline = 4.5;
        string anchor = side switch
        {
            HorizontalAlignment.Left => "start",
            HorizontalAlignment.Right => "end",
            _ => "middle",
        };
        if (text != "")
        {
            string weight = isBold ? "bold" : "normal";
            _labels.Add(new Label(Pixels(at.X), Pixels(at.Y + ToBaseline), text, Hex(colour ?? Ink), anchor, weight));
        }
    }

    public string ToSvg(double width, double height, string description) =>
        Template.Drawing.Render(new Whole(Pixels(width), Pixels(height), description, _insets, _shapes, _labels));

    private static string Pixels(double value) => FormattableString.Invariant($"{value:0.#}");

    private static string Hex(OxyColor colour) => $"#{colour.R:x2}{colour.G:x2}{colour.B:x2}";

    private static string PathOf(ScreenPoint[] points) =>
        "M" + string.Join('L', points.Select(point => $"{Pixels(point.X)} {Pixels(point.Y)}"));

    private sealed record InsetMarkup(string X, string Y, string Markup);

    private sealed record Shape(string Path, string Fill, string Stroke, string Thickness, string Dashes);

    private sealed record Label(string X, string Y, string Text, string Fill, string Anchor, string Weight);

    private sealed record Whole(
        string Width,
        string Height,
        string Description,
        List<InsetMarkup> Insets,
        List<Shape> Shapes,
        List<Label> Labels
    );
}

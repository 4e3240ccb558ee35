using System.Net;
using System.Text;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Builds one offline page. Every method takes plain text and escapes it, except for a chart's SVG.</summary>
internal sealed class HtmlPage
{
    private const string Head = """
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">

        """;

    private readonly StringBuilder _html = new(Head);

    public HtmlPage(string title)
    {
        using var style = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream("report.css")!);
        Text("title", title);
        _html.Append("<style>\n").Append(style.ReadToEnd()).Append("</style>\n</head>\n<body>\n");
        Text("h1", title);
    }

    public void Text(string tag, string text, string? style = null)
    {
        Open(tag, style);
        _html.Append(WebUtility.HtmlEncode(PlainText.Printable(text)));
        Close(tag);
    }

    /// <summary>Writes nothing if there is no text.</summary>
    public void Paragraph(string? text, string? style = null)
    {
        if (text is not null)
        {
            Text("p", text, style);
        }
    }

    public void Within(string tag, string? style, Action content)
    {
        Open(tag, style);
        content();
        Close(tag);
    }

    /// <summary>Content that is shown at once, or folded away under a title if it is long.</summary>
    public void Folded(bool isLong, string title, Action content)
    {
        if (!isLong)
        {
            content();
            return;
        }

        Open("details");
        Text("summary", title);
        content();
        Close("details");
    }

    /// <summary>
    /// Shows the first few items, and folds any others away under a title that is given their number.
    /// </summary>
    public void FirstFew<T>(T[] items, int shown, Func<int, string> title, Action<T[]> write)
    {
        write([.. items.Take(shown)]);
        if (items.Length > shown)
        {
            Folded(isLong: true, title(items.Length - shown), () => write(items[shown..]));
        }
    }

    public void List(IEnumerable<string> items, string? style = null) => Each("ul", style, "li", items);

    public void Figure(string svg, string caption, Action? below = null)
    {
        Open("figure");
        _html.Append(svg);
        below?.Invoke();
        Text("figcaption", caption);
        Close("figure");
    }

    /// <summary>Figures that stand in pairs on a wide screen.</summary>
    public void SideBySide(IEnumerable<Figure> figures)
    {
        Open("div", "pair");
        foreach (Figure figure in figures)
        {
            Figure(figure.Svg, figure.Caption, figure.Below);
        }

        Close("div");
    }

    public void Table(string[] header, IEnumerable<string[]> rows, string style = "numbers")
    {
        Open("div", "scroll");
        Open("table", style);
        Each("tr", null, "th", header);
        foreach (string[] row in rows)
        {
            Each("tr", null, "td", row);
        }

        Close("table");
        Close("div");
    }

    public override string ToString() => $"{_html}</body>\n</html>\n";

    private void Each(string tag, string? style, string itemTag, IEnumerable<string> items)
    {
        Open(tag, style);
        foreach (string item in items)
        {
            Text(itemTag, item);
        }

        Close(tag);
    }

    private void Open(string tag, string? style = null) =>
        _html.Append(style is null ? $"<{tag}>" : $"<{tag} class=\"{style}\">");

    private void Close(string tag) => _html.Append("</").Append(tag).Append(">\n");
}

/// <summary>A chart and its caption, with what writes anything between them.</summary>
internal sealed record Figure(string Svg, string Caption, Action? Below = null);

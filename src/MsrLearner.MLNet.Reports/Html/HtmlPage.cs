using System.Net;
using System.Text;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Builds one offline page. Every method takes plain text and escapes it, except for a chart's SVG.</summary>
internal sealed class HtmlPage
{
    private readonly StringBuilder _html = new();

    public HtmlPage(string title)
    {
        using var style = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream("report.css")!);
        _html
            .Append(
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            )
            .Append(
                "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            );
        Text("title", title);
        _html.Append("<style>\n").Append(style.ReadToEnd()).Append("</style>\n</head>\n<body>\n");
        Text("h1", title);
    }

    public void Text(string tag, string text, string? style = null) =>
        Within(tag, style, () => _html.Append(WebUtility.HtmlEncode(PlainText.Printable(text))));

    public void Within(string tag, string? style, Action content)
    {
        _html.Append(style is null ? $"<{tag}>" : $"<{tag} class=\"{style}\">");
        content();
        _html.Append("</").Append(tag).Append(">\n");
    }

    /// <summary>Content that is shown at once, or folded away under a title if it is long.</summary>
    public void Folded(bool isLong, string title, Action content)
    {
        if (!isLong)
        {
            content();
            return;
        }

        Within("details", null, () =>
        {
            Text("summary", title);
            content();
        });
    }

    public void List(IEnumerable<string> items, string? style = null) =>
        Within("ul", style, () => Each(items, item => Text("li", item)));

    public void Figure(string svg, string caption, Action? below = null) => Within("figure", null, () =>
        {
            _html.Append(svg);
            below?.Invoke();
            Text("figcaption", caption);
        });

    public void Table(string[] header, IEnumerable<string[]> rows, string style = "numbers") =>
        Within("div", "scroll", () => Within("table", style, () =>
            {
                Within("tr", null, () => Each(header, cell => Text("th", cell)));
                Each(rows, row => Within("tr", null, () => Each(row, cell => Text("td", cell))));
            }));

    public override string ToString() => $"{_html}</body>\n</html>\n";

    private static void Each<T>(IEnumerable<T> items, Action<T> write) => items.ToList().ForEach(write);
}

using System.Net;
using System.Text.RegularExpressions;

namespace Grid.Tests;

/// <summary>The whole of report.html, or a stretch of it.</summary>
internal sealed partial class ReportPart(string html)
{
    /// <summary>What a reader sees, the labels of charts included, with a line for each element.</summary>
    public string Text { get; } = WebUtility.HtmlDecode(Tag().Replace(html, "\n"));

    /// <summary>The box at the top, which states the result.</summary>
    public ReportPart Finding => Required("the finding", "<section class=\"finding\">.*?</section>");

    /// <summary>With several arms: all that is folded under one of them.</summary>
    public ReportPart DetailsOf(string arm) =>
        Required(
            $"the details of arm {arm}",
            $@"<summary>{arm} against {Design.Control}</summary>.*?(?=<summary>\w+ against {Design.Control}<|<h2>)"
        );

    /// <returns>From a heading to the next; null if there is no such heading.</returns>
    public ReportPart? Section(string heading) => Find($"<h[23]>{Regex.Escape(heading)}</h[23]>.*?(?=<h[23]>|$)");

    /// <summary>Whether these are the whole text of some element, such as a row's label in a chart.</summary>
    public bool HasLabel(string words) => Text.Split('\n', StringSplitOptions.TrimEntries).Contains(words);

    /// <summary>Matches from the start of a word, so that "indirect" does not pass for "direct".</summary>
    public bool Says(string words) => Regex.IsMatch(Text, $@"\b{Regex.Escape(words)}", RegexOptions.IgnoreCase);

    public void AssertSays(string words) => AssertSaysExactlyWhen(true, words);

    public void AssertSaysExactlyWhen(bool isTrue, string words) =>
        Assert.True(Says(words) == isTrue, $"The report {(isTrue ? "does not say" : "wrongly says")} \"{words}\".");

    [GeneratedRegex("<style>.*?</style>|<[^>]*>", RegexOptions.Singleline)]
    private static partial Regex Tag();

    private ReportPart Required(string what, string pattern)
    {
        ReportPart? part = Find(pattern);
        Assert.True(part is not null, $"The report lacks {what}.");
        return part;
    }

    private ReportPart? Find(string pattern)
    {
        Match match = Regex.Match(html, pattern, RegexOptions.Singleline);
        return match.Success ? new ReportPart(match.Value) : null;
    }
}

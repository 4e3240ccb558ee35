using System.Text;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Reports;

/// <summary>One of a report's figures as SVG, or one of its tables as CSV.</summary>
/// <param name="Path">
/// Where it belongs beside the page, such as "figures/studies.svg". It has only small letters, digits and hyphens,
/// whatever the names in the data.
/// </param>
/// <param name="Text">Its content.</param>
public sealed partial record ReportFile(string Path, string Text)
{
    /// <summary>The folder of the figures.</summary>
    public const string FigureFolder = "figures";

    /// <summary>The folder of the tables.</summary>
    public const string TableFolder = "tables";

    /// <summary>The paths of the files that go with a page, such as an earlier one that is being replaced.</summary>
    /// <param name="html">The page.</param>
    public static IReadOnlyList<string> PathsIn(string html) =>
        [.. Mention().Matches(html).Select(match => match.Groups["path"].Value)];

    /// <summary>The content in UTF-8. A table starts with the mark by which a spreadsheet knows that.</summary>
    public byte[] ToBytes()
    {
        bool isTable = Path.StartsWith(TableFolder, StringComparison.Ordinal);
        return [.. isTable ? Encoding.UTF8.Preamble : [], .. Encoding.UTF8.GetBytes(Text)];
    }

    [GeneratedRegex($@" data-file=""(?<path>{FigureFolder}/[a-z0-9-]+\.svg|{TableFolder}/[a-z0-9-]+\.csv)""")]
    private static partial Regex Mention();
}

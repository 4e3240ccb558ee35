using System.Globalization;
using System.Text.RegularExpressions;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Pages;

/// <summary>A table of text, for the page and for a spreadsheet.</summary>
/// <param name="name">What to call its file.</param>
/// <param name="header">The columns' titles.</param>
/// <param name="rows">The cells.</param>
internal sealed partial class Table(string name, string[] header, IEnumerable<string[]> rows)
{
    // More than this do not fit across a phone.
    private const int MostColumnsAbreast = 4;

    private readonly string[][] _rows = [.. rows];

    public string Name => name;

    /// <summary>The leading columns that hold names or words. The others hold the report's own numbers.</summary>
    public int TextColumns { get; init; } = 1;

    public ShownTable Shown(string file)
    {
        ShownCell Cell(string text, int column) => new(header[column], text, column < TextColumns ? "name" : "number");
        ShownCell[] Cells(string[] row) => [.. row.Select(Cell)];

        string content = TextColumns >= header.Length ? "prose" : "figures";
        string style = header.Length > MostColumnsAbreast ? $"{content} many" : content;
        return new ShownTable(file, style, Cells(header), Array.ConvertAll(_rows, Cells));
    }

    public string ToCsv()
    {
        IEnumerable<string> Plain(string[] row) => row.Select((cell, j) => j < TextColumns ? cell : AsData(cell));
        static string Line(IEnumerable<string> cells) => string.Join(',', cells.Select(Quoted)) + "\n";

        return string.Concat(_rows.Select(Plain).Prepend(header).Select(Line));
    }

    // A comma between thousands is a decimal mark in half the world. And "-3 to 1" would be run as a formula, so such
    // a cell gets true minus signs.
    private static string AsData(string cell)
    {
        string ungrouped = ThousandsMark().Replace(cell, "");
        return IsNumber(ungrouped) ? ungrouped : MinusSign().Replace(ungrouped, "−");
    }

    private static string Quoted(string cell)
    {
        string text = PlainText.Printable(cell);
        bool isFormula = text.TrimStart() is ['=' or '+' or '-' or '@', _, ..] && !IsNumber(text);

        // Semicolons too, which some spreadsheets split on.
        bool needsQuotes = isFormula || text.AsSpan().ContainsAny(",;\"");
        string guarded = (isFormula ? "'" : "") + text.Replace("\"", "\"\"", StringComparison.Ordinal);
        return needsQuotes ? $"\"{guarded}\"" : guarded;
    }

    private static bool IsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value);

    [GeneratedRegex("(?<=[0-9]),(?=[0-9]{3})")]
    private static partial Regex ThousandsMark();

    [GeneratedRegex("(?<![^ (])-(?=[0-9])")]
    private static partial Regex MinusSign();
}

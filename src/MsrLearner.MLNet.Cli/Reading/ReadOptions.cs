using System.CommandLine;

namespace MsrLearner.MLNet.Cli;

/// <summary>What the user said about a file, where the file cannot say it.</summary>
internal sealed record ReadOptions(string? Sheet, DecimalMark? Decimal, string[] Missing)
{
    /// <summary>The missing codes that are numbers, which match however many decimals they were written with.</summary>
    public double[] MissingNumbers { get; } = [.. Missing.Select(word => NumberText.Read(word, DecimalMark.Point, out double code) == CellKind.Number ? code : double.NaN).Where(double.IsFinite)];

    public bool IsMissing(ReadOnlySpan<char> cell)
    {
        foreach (string word in Missing)
        {
            if (cell.Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return CovariateEncoding.IsMissing(cell) || cell is "#N/A";
    }
}

/// <summary>The flags that both commands take.</summary>
internal sealed class ReadArguments
{
    private readonly Option<string> _sheet = new("--sheet") { Description = "The workbook's sheet [default: the one that has the columns]", HelpName = "NAME" };
    private readonly Option<string> _decimal = new Option<string>("--decimal") { Description = "The decimal mark, where the file leaves it open" }.AcceptOnlyFromAmong("point", "comma");
    private readonly Option<string[]> _missing = new("--missing") { Description = "More words or codes that mean a missing value", HelpName = "A,B" };

    public Option[] Options => [_sheet, _decimal, _missing];

    public ReadOptions From(ParseResult parsed) => new(
        parsed.GetValue(_sheet),
        parsed.GetValue(_decimal) is { } mark ? Enum.Parse<DecimalMark>(mark, ignoreCase: true) : null,
        [.. (parsed.GetValue(_missing) ?? []).SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries))]);
}

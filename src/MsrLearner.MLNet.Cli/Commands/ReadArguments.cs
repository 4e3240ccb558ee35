using System.CommandLine;
using MsrLearner.MLNet.Cli.Commands;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The flags that say how to read a file.</summary>
internal sealed class ReadArguments
{
    private readonly Option<string> _sheet = new("--sheet")
    {
        Description = "The workbook's sheet [default: the one that has the columns]",
        HelpName = "NAME",
    };
    private readonly Option<string> _decimal = new Option<string>("--decimal")
    {
        Description = "The decimal mark, where the file leaves it open",
    }.AcceptOnlyFromAmong("point", "comma");
    private readonly Option<string[]> _missing = new("--missing")
    {
        Description = "More words or codes that mean a missing value",
        HelpName = "A,B",
    };
    private readonly Option<string> _encoding = new("--encoding")
    {
        Description = "A text file's encoding, if not UTF-8, UTF-16 or Windows-1252",
        HelpName = "NAME",
    };

    private readonly EditArguments _edits = new();

    public Option[] Options => [_sheet, _decimal, _missing, _encoding, .. _edits.Options];

    public ReadOptions From(ParseResult parsed) =>
        new()
        {
            Encoding = parsed.GetValue(_encoding),
            Sheet = parsed.GetValue(_sheet),
            Rename = _edits.Renamings(parsed),
            Recode = _edits.Recodings(parsed),
            Where = _edits.Conditions(parsed),
            DecimalMark = parsed.GetValue(_decimal) is { } mark
                ? Enum.Parse<DecimalMark>(mark, ignoreCase: true)
                : null,
            Missing =
            [
                .. (parsed.GetValue(_missing) ?? []).SelectMany(list =>
                    list.Split(',', StringSplitOptions.TrimEntries)
                ),
            ],
        };
}

using System.CommandLine;
using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli.Commands;

/// <summary>The flags that mend a file as it is read: its names, its values, its choice of rows and its labels.</summary>
internal sealed partial class EditArguments
{
    private readonly Option<string[]> _rename = Pairs(
        "--rename",
        "OLD=NEW",
        "Where a file has a column OLD, read it as NEW"
    );

    private readonly Option<string[]> _recode = Pairs(
        "--recode",
        "COLUMN:OLD=NEW",
        "Read a value as another; COLUMN@STUDY:OLD=NEW does so in one study"
    );

    private readonly Option<string[]> _where = Pairs(
        "--where",
        "COLUMN=VALUE",
        "Keep only these rows; repeat a column to keep several of its values"
    );

    public Option[] Options => [_rename, _recode, _where];

    /// <summary>Only a fit has a use for labels.</summary>
    public static Option<string[]> LabelOption() =>
        Pairs("--label", "COLUMN=TEXT", "Words for the report and the calculator; COLUMN:VALUE=TEXT names a value");

    public static ColumnLabel[] Labels(ParseResult parsed, Option<string[]> option) =>
        Parse(parsed, option, LabelForm(), parts => new ColumnLabel(parts("column"), parts("text"))
        {
            Value = parts("value") is [_, ..] value ? value : null,
        });

    public Renaming[] Renamings(ParseResult parsed) =>
        Parse(parsed, _rename, RenamingForm(), parts => new Renaming(parts("old"), parts("new")));

    public Recoding[] Recodings(ParseResult parsed) =>
        Parse(parsed, _recode, RecodingForm(), parts => new Recoding(parts("column"), parts("old"), parts("new"))
        {
            Study = parts("study") is [_, ..] study ? study : null,
        });

    public RowCondition[] Conditions(ParseResult parsed) =>
        Parse(parsed, _where, ConditionForm(), parts => new RowCondition(parts("column"), parts("value")));

    private static Option<string[]> Pairs(string flag, string form, string description) =>
        new(flag)
        {
            HelpName = form,
            Description = description,
            AllowMultipleArgumentsPerToken = true,
        };

    private static T[] Parse<T>(
        ParseResult parsed,
        Option<string[]> option,
        Regex form,
        Func<Func<string, string>, T> make
    )
    {
        T Of(string typed) =>
            form.Match(typed) is { Success: true } match
                ? make(part => match.Groups[part].Value.Trim())
                : throw new InvalidInputException(
                    $"{option.Name} has '{typed}', but takes {option.HelpName}, with a space before each further one."
                );

        return Array.ConvertAll(parsed.GetValue(option) ?? [], Of);
    }

    [GeneratedRegex(@"^(?<old>[^=]+)=\s*(?<new>[^=\s][^=]*)$")]
    private static partial Regex RenamingForm();

    // The sign in a value such as >=65 is not the one between the two values.
    [GeneratedRegex("^(?<column>[^:@]+)(@(?<study>[^:]+))?:(?<old>([<>]=|[^=])*)(?<![<>])=(?<new>([<>]=|[^=])*)$")]
    private static partial Regex RecodingForm();

    [GeneratedRegex("^(?<column>[^:=]+)(:(?<value>([<>]=|[^=])+)(?<![<>]))?=(?<text>.+)$")]
    private static partial Regex LabelForm();

    [GeneratedRegex("^(?<column>[^=]+)(?<![<>!])=(?<value>.*)$")]
    private static partial Regex ConditionForm();
}

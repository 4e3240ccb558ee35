using System.CommandLine;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The files of several studies, and the flags that say which column is which.</summary>
internal sealed class TableArguments
{
    private readonly Argument<string[]> _files = new("DATA") { Description = "A CSV, text or Excel file; or one file per study", Arity = ArgumentArity.OneOrMore };
    private readonly Option<string> _study = Text("--study", "COLUMN", "The study; without it, each file is a study");
    private readonly Option<string> _treatment = Text("--treatment", "COLUMN", "The treatment, with two values", required: true);
    private readonly Option<string> _outcome = Text("--outcome", "COLUMN", "The outcome: a number, or yes/no", required: true);
    private readonly Option<string[]> _features = List("--features", "The covariates [default: every other column]");
    private readonly Option<string[]> _ignore = List("--ignore", "Columns to leave out, such as those recorded after treatment");
    private readonly Option<string[]> _categorical = List("--categorical", "Covariates whose numbers are labels");
    private readonly Option<string> _treated = Text("--treated", "VALUE", "Which of the two values is the treatment");
    private readonly Option<string> _event = Text("--event", "VALUE", "Which of an outcome's two values counts as 1");
    private readonly Option<string> _cluster = Text("--cluster", "COLUMN", "Groups of dependent rows within a study");
    private readonly Option<string> _weight = Text("--weight", "COLUMN", "Sampling weights");
    private readonly ReadArguments _reading = new();

    public static Option<string> Text(string flag, string value, string description, bool required = false) => new(flag) { HelpName = value, Description = description, Required = required };

    public static Option<string[]> List(string flag, string description) => new(flag) { HelpName = "A,B", Description = description };

    public static string[]? Split(string[]? lists) =>
        lists is null or [] ? null : [.. lists.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    public void AddTo(Command command)
    {
        command.Add(_files);
        Array.ForEach<Option>([_study, _treatment, _outcome, _features, _ignore, _categorical, _treated, _event, _cluster, _weight, .. _reading.Options], command.Add);
    }

    public string[] Files(ParseResult parsed)
    {
        string[] files = parsed.GetRequiredValue(_files);
        if (Array.Find(files, file => file.StartsWith("--", StringComparison.Ordinal)) is not { } unknown)
        {
            return files;
        }

        var distance = new Fastenshtein.Levenshtein(unknown);
        string nearest = parsed.CommandResult.Command.Options.Select(option => option.Name).MinBy(distance.DistanceFrom)!;
        bool isClose = 2 * distance.DistanceFrom(nearest) <= Math.Max(unknown.Length, nearest.Length);
        throw new InvalidInputException($"There is no flag {unknown}. {(isClose ? $"Did you mean '{nearest}'?" : "See msrlearner --help.")}");
    }

    public StudyTableOptions Options(ParseResult parsed) => new()
    {
        Study = parsed.GetValue(_study),
        Treatment = parsed.GetRequiredValue(_treatment),
        Outcome = parsed.GetRequiredValue(_outcome),
        Features = Split(parsed.GetValue(_features)),
        Ignore = Split(parsed.GetValue(_ignore)),
        Categorical = Split(parsed.GetValue(_categorical)),
        TreatedValue = parsed.GetValue(_treated),
        Event = parsed.GetValue(_event),
        Cluster = parsed.GetValue(_cluster),
        Weight = parsed.GetValue(_weight),
        Reading = _reading.From(parsed),
    };
}

using System.CommandLine;
using System.Globalization;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The files of several studies, and the flags that say which column is which.</summary>
internal sealed class TableArguments
{
    private readonly Argument<string[]> _files = new("DATA")
    {
        Description = "A CSV, Excel, Stata, SPSS, SAS transport or Parquet file; one per study; or a Parquet folder",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<string> _study = Text("--study", "COLUMN", "The study; without it, each file is a study");
    private readonly Option<string> _treatment = Text(
        "--treatment",
        "COLUMN",
        "The treatment, with two values, or more with --control",
        required: true
    );
    private readonly Option<string> _outcome = Text(
        "--outcome",
        "COLUMN",
        "The outcome: a number, or yes/no",
        required: true
    );
    private readonly Option<string[]> _features = List("--features", "The covariates [default: every other column]");
    private readonly Option<string[]> _ignore = List(
        "--ignore",
        "Columns to leave out, such as those recorded after treatment"
    );
    private readonly Option<string[]> _categorical = List("--categorical", "Covariates whose numbers are labels");
    private readonly Option<string> _treated = Text("--treated", "VALUE", "Which of the two values is the treatment");
    private readonly Option<string> _control = Text("--control", "VALUE", "The arm to compare every other with");
    private readonly Option<string[]> _arms = List("--arms", "The arms to keep [default: all]");
    private readonly Option<string> _event = Text("--event", "VALUE", "Which of an outcome's two values counts as 1");
    private readonly Option<string> _cluster = Text("--cluster", "COLUMN", "Groups of dependent rows within a study");
    private readonly Option<string> _weight = Text("--weight", "COLUMN", "Sampling weights");
    private readonly Option<string> _time = Text(
        "--time",
        "COLUMN",
        "The follow-up time; --outcome is then the event flag"
    );
    private readonly Option<string> _horizon = Text("--horizon", "H", "The time up to which the effect is measured");
    private readonly Option<string> _measure = Choice(
        "--measure",
        "The risk by the horizon, or event-free time up to it [default: risk]",
        ["risk", "restricted-mean"]
    );
    private readonly Option<string> _competing = Text(
        "--competing",
        "VALUE",
        "The outcome's value for a competing event"
    );
    private readonly Option<string[]> _censored = Censored();

    private readonly Option<string> _missingOutcomes = Choice(
        "--missing-outcomes",
        "What to do with rows that lack the outcome [default: drop]",
        ["drop", "adjust"]
    );
    private readonly ReadArguments _reading = new();

    public static Option<string> Text(string flag, string value, string description, bool required = false) =>
        new(flag)
        {
            HelpName = value,
            Description = description,
            Required = required,
        };

    public static Option<string[]> List(string flag, string description) =>
        new(flag) { HelpName = "A,B", Description = description };

    public static Option<string[]> Censored() => List("--censored", "The outcome's values that all mean censoring");

    public static Option<string> Choice(string flag, string description, IEnumerable<string> values) =>
        new Option<string>(flag) { Description = description }.AcceptOnlyFromAmong([.. values]);

    /// <summary>A number with a decimal point. A comma could as well mark thousands, so it is refused.</summary>
    public static double? Real(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
        : throw new InvalidInputException(
            $"{option.Name} is '{text}', but must be a plain number, such as 1826 or 2.5."
        );

    public static string[]? Split(string[]? lists) =>
        lists is null or []
            ? null
            :
            [
                .. lists.SelectMany(list =>
                    list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                ),
            ];

    public void AddTo(Command command)
    {
        command.Add(_files);
        Array.ForEach<Option>(
            [
                _study,
                _treatment,
                _outcome,
                _features,
                _ignore,
                _categorical,
                _treated,
                _control,
                _arms,
                _event,
                _cluster,
                _weight,
            ],
            command.Add
        );
        Array.ForEach<Option>(
            [_time, _horizon, _measure, _competing, _censored, _missingOutcomes, .. _reading.Options],
            command.Add
        );
    }

    /// <summary>Those that a federation's plan can fix for every site.</summary>
    public void AddPlannedTo(Command command)
    {
        _features.Description = "The covariates";
        _treatment.Description = "The treatment, with two values";
        Array.ForEach<Option>(
            [
                _treatment,
                _outcome,
                _features,
                _categorical,
                _treated,
                _event,
                _cluster,
                _time,
                _horizon,
                _measure,
                _competing,
            ],
            command.Add
        );
    }

    public string[] Files(ParseResult parsed)
    {
        string[] files = parsed.GetRequiredValue(_files);
        if (Array.Find(files, file => file.StartsWith("--", StringComparison.Ordinal)) is not { } unknown)
        {
            return files;
        }

        var distance = new Fastenshtein.Levenshtein(unknown);
        string nearest = parsed
            .CommandResult.Command.Options.Select(option => option.Name)
            .MinBy(distance.DistanceFrom)!;
        bool isClose = 2 * distance.DistanceFrom(nearest) <= Math.Max(unknown.Length, nearest.Length);
        throw new InvalidInputException(
            $"There is no flag {unknown}. {(isClose ? $"Did you mean '{nearest}'?" : "See msrlearner --help.")}"
        );
    }

    public StudyTableOptions Options(ParseResult parsed) =>
        new()
        {
            Study = parsed.GetValue(_study),
            Treatment = parsed.GetRequiredValue(_treatment),
            Outcome = parsed.GetRequiredValue(_outcome),
            Features = Split(parsed.GetValue(_features)),
            Ignore = Split(parsed.GetValue(_ignore)),
            Categorical = Split(parsed.GetValue(_categorical)),
            TreatedValue = parsed.GetValue(_treated),
            ControlValue = parsed.GetValue(_control),
            Arms = Split(parsed.GetValue(_arms)),
            Event = parsed.GetValue(_event),
            Cluster = parsed.GetValue(_cluster),
            Weight = parsed.GetValue(_weight),
            Time = parsed.GetValue(_time),
            Horizon = Real(parsed, _horizon),
            Measure = parsed.GetValue(_measure) switch
            {
                null => null,
                "risk" => SurvivalMeasure.Risk,
                _ => SurvivalMeasure.RestrictedMean,
            },
            Competing = parsed.GetValue(_competing),
            Censored = Split(parsed.GetValue(_censored)),
            AdjustMissingOutcomes = parsed.GetValue(_missingOutcomes) == "adjust",
            Reading = _reading.From(parsed),
        };
}

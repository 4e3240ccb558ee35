using System.CommandLine;
using System.Globalization;

namespace MsrLearner.MLNet.Cli;

/// <summary>The flags of <c>fit</c>.</summary>
internal sealed class FitArguments
{
    private static readonly Dictionary<string, StudyWeighting> s_weightings = new()
    {
        ["own-study"] = StudyWeighting.OwnStudy,
        ["treatment-adjusted"] = StudyWeighting.TreatmentAdjusted,
        ["published"] = StudyWeighting.Published,
    };

    private static readonly Dictionary<string, NuisanceLearners> s_learners = new()
    {
        ["auto"] = NuisanceLearners.Auto,
        ["linear"] = NuisanceLearners.Linear,
        ["lightgbm"] = NuisanceLearners.LightGbm,
        ["fasttree"] = NuisanceLearners.FastTree,
    };

    private static readonly Dictionary<string, EffectForm> s_effects = new()
    {
        ["auto"] = EffectForm.Auto,
        ["constant"] = EffectForm.Constant,
        ["linear"] = EffectForm.Linear,
        ["spline"] = EffectForm.Spline(),
        ["boosted"] = EffectForm.Boosted,
    };

    private readonly Argument<string[]> _files = new("DATA") { Description = "A CSV, text or Excel file; or one file per study", Arity = ArgumentArity.OneOrMore };
    private readonly Option<string> _study = Text("--study", "COLUMN", "The study; without it, each file is a study");
    private readonly Option<string> _treatment = Text("--treatment", "COLUMN", "The treatment, with two values", required: true);
    private readonly Option<string> _outcome = Text("--outcome", "COLUMN", "The outcome: a number, or yes/no", required: true);
    private readonly Option<string> _out = Text("--out", "FOLDER", "Where to write model.zip, report.html and summary.json", required: true);
    private readonly Option<string[]> _features = List("--features", "The covariates [default: every other column]");
    private readonly Option<string[]> _ignore = List("--ignore", "Columns to leave out, such as those recorded after treatment");
    private readonly Option<string[]> _categorical = List("--categorical", "Covariates whose numbers are labels");
    private readonly Option<string[]> _modifiers = List("--modifiers", "The covariates that the effect may depend on [default: all]");
    private readonly Option<string> _treated = Text("--treated", "VALUE", "Which of the two values is the treatment");
    private readonly Option<string> _event = Text("--event", "VALUE", "Which of an outcome's two values counts as 1");
    private readonly Option<string> _cluster = Text("--cluster", "COLUMN", "Groups of dependent rows within a study");
    private readonly Option<string> _weight = Text("--weight", "COLUMN", "Sampling weights");
    private readonly Option<string[]> _propensity = new("--propensity") { Description = "A study's known share allocated to treatment", HelpName = "STUDY=0.5", AllowMultipleArgumentsPerToken = true };
    private readonly Option<string> _weighting = Choice("--weighting", "How rows are shared among studies [default: own-study]", s_weightings.Keys);
    private readonly Option<bool> _asPublished = new("--as-published") { Description = "The paper's whole algorithm" };
    private readonly Option<string> _learners = Choice("--learners", "The nuisance models [default: auto]", s_learners.Keys);
    private readonly Option<string> _effect = Choice("--effect", "The shape of the effect [default: auto]", s_effects.Keys);
    private readonly Option<int> _folds = Number("--folds", "Folds for cross-fitting", 5);
    private readonly Option<int> _repeats = Number("--repeats", "Splits into folds to average over; more steadies small data", 1);
    private readonly Option<int> _seed = Number("--seed", "The seed of every random choice", 0);
    private readonly Option<int?> _threads = new("--threads") { Description = "The most threads to use; the result is the same [default: all]", HelpName = "N" };
    private readonly ReadArguments _reading = new();

    public Command Command(Action<FitRequest> run)
    {
        var command = new Command("fit", "Fit a model to the people in several studies.") { _files };
        Option[] options =
        [
            _study, _treatment, _outcome, _out, _features, _ignore, _categorical, _modifiers, _treated, _event, _cluster, _weight, _propensity,
            _weighting, _asPublished, _learners, _effect, _folds, _repeats, _seed, _threads, .. _reading.Options,
        ];
        Array.ForEach(options, command.Add);
        command.SetAction(parsed => run(ToRequest(parsed)));
        return command;
    }

    private static Option<string> Text(string flag, string value, string description, bool required = false) => new(flag) { HelpName = value, Description = description, Required = required };

    private static Option<string[]> List(string flag, string description) => new(flag) { HelpName = "A,B", Description = description };

    private static Option<int> Number(string flag, string description, int usual) => new(flag) { HelpName = "N", Description = description, DefaultValueFactory = _ => usual };

    private static Option<string> Choice(string flag, string description, IEnumerable<string> values) => new Option<string>(flag) { Description = description }.AcceptOnlyFromAmong([.. values]);

    private static string[]? Split(string[]? lists) =>
        lists is null or [] ? null : [.. lists.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    private static Dictionary<string, double> Propensities(string[] pairs)
    {
        var shares = new Dictionary<string, double>();
        foreach (string pair in pairs)
        {
            int sign = pair.LastIndexOf('=');
            if (sign < 1 || !double.TryParse(pair[(sign + 1)..].Replace(',', '.'), CultureInfo.InvariantCulture, out double share) || share is not (> 0 and < 1) || !shares.TryAdd(pair[..sign], share))
            {
                throw new InvalidInputException($"--propensity has '{pair}'. Give each study once, as STUDY=SHARE, with a share above 0 and below 1.");
            }
        }

        return shares;
    }

    private static int InRange(ParseResult parsed, Option<int> option, int lowest, int highest) => parsed.GetValue(option) is var value && value >= lowest && value <= highest
        ? value
        : throw new InvalidInputException($"{option.Name} is {value}, but must be from {lowest} to {highest}.");

    private FitRequest ToRequest(ParseResult parsed)
    {
        string[] files = parsed.GetRequiredValue(_files);
        if (Array.Find(files, file => file.StartsWith("--", StringComparison.Ordinal)) is { } unknown)
        {
            throw new InvalidInputException($"There is no flag {unknown}. {Names.Suggest([.. parsed.CommandResult.Command.Options.Select(option => option.Name)], unknown)}");
        }

        bool asPublished = parsed.GetValue(_asPublished);
        if (asPublished && new[] { _weighting, _learners, _effect }.FirstOrDefault(option => parsed.GetValue(option) is not null) is { } conflict)
        {
            throw new InvalidInputException($"--as-published already decides {conflict.Name}. Leave one of them out.");
        }

        (int seed, int? threads) = (parsed.GetValue(_seed), parsed.GetValue(_threads));
        CrossFitOptions crossFit = asPublished ? CrossFitOptions.AsPublished : new() { Learners = s_learners[parsed.GetValue(_learners) ?? "auto"] };
        MultiStudyRLearnerOptions trainer = asPublished ? MultiStudyRLearnerOptions.AsPublished
            : new() { Weighting = s_weightings[parsed.GetValue(_weighting) ?? "own-study"], Effect = s_effects[parsed.GetValue(_effect) ?? "auto"] };
        return new FitRequest
        {
            Files = files,
            Study = parsed.GetValue(_study),
            Treatment = parsed.GetRequiredValue(_treatment),
            Outcome = parsed.GetRequiredValue(_outcome),
            Folder = parsed.GetRequiredValue(_out),
            Features = Split(parsed.GetValue(_features)),
            Ignore = Split(parsed.GetValue(_ignore)),
            Categorical = Split(parsed.GetValue(_categorical)),
            Modifiers = Split(parsed.GetValue(_modifiers)),
            Treated = parsed.GetValue(_treated),
            Event = parsed.GetValue(_event),
            Cluster = parsed.GetValue(_cluster),
            Weight = parsed.GetValue(_weight),
            CrossFit = crossFit with
            {
                Folds = InRange(parsed, _folds, 2, 50),
                Repeats = InRange(parsed, _repeats, 1, 100),
                Seed = seed,
                Threads = threads < 1 ? throw new InvalidInputException($"--threads is {threads}, but must be at least 1.") : threads,
                KnownPropensities = Propensities(parsed.GetValue(_propensity) ?? []),
            },
            Trainer = trainer with { Seed = seed },
            Reading = _reading.From(parsed),
            CommandLine = string.Join(' ', parsed.Tokens.Select(token => Quoted(token.Value)).Prepend("msrlearner")),
        };

        static string Quoted(string word) =>
            word.Length > 0 && word.All(letter => char.IsLetterOrDigit(letter) || "-_./,=:".Contains(letter)) ? word : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }
}

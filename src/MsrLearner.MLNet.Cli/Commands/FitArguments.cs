using System.CommandLine;
using System.Globalization;
using MsrLearner.MLNet.Cli.Commands;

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

    public static readonly Dictionary<string, NuisanceLearners> Learners = new()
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
        ["smooth"] = EffectForm.Smooth,
        ["boosted"] = EffectForm.Boosted,
    };

    private readonly TableArguments _table = new();
    private readonly DecisionArguments _decision = new();
    private readonly Option<string> _out = TableArguments.Text(
        "--out",
        "FOLDER",
        "Where to write model.zip, report.html, summary.json, and the figures and tables",
        required: true
    );
    private readonly Option<string[]> _labels = EditArguments.LabelOption();
    private readonly Option<string[]> _modifiers = TableArguments.List(
        "--modifiers",
        "The covariates that the effect may depend on [default: all]"
    );
    private readonly Option<string[]> _propensity = new("--propensity")
    {
        Description = "A study's known share allocated to treatment, or as STUDY:ARM=0.25 to each arm",
        HelpName = "STUDY=0.5",
        AllowMultipleArgumentsPerToken = true,
    };
    private readonly Option<string> _weighting = TableArguments.Choice(
        "--weighting",
        "How rows are shared among studies [default: own-study]",
        s_weightings.Keys
    );
    private readonly Option<bool> _asPublished = new("--as-published") { Description = "The paper's whole algorithm" };
    private readonly Option<string> _learners = TableArguments.Choice(
        "--learners",
        "The nuisance models [default: auto]",
        Learners.Keys
    );
    private readonly Option<string> _effect = TableArguments.Choice(
        "--effect",
        "The shape of the effect [default: auto]",
        s_effects.Keys
    );
    private readonly Option<int> _folds = Number("--folds", "Folds for cross-fitting", 5);
    private readonly Option<int> _repeats = Number(
        "--repeats",
        "Splits into folds to average over; more steadies small data",
        1
    );
    private readonly Option<int> _seed = Number("--seed", "The seed of every random choice", 0);
    private readonly ThreadsArgument _threads = new();

    private readonly Option<int?> _smallestCell = new("--smallest-cell")
    {
        Description = "Make the model and report fit to share: nothing in them describes fewer people",
        HelpName = "N",
    };

    public Command Command(Action<FitRequest> run)
    {
        var command = new Command("fit", "Fit a model to the people in several studies.");
        _table.AddTo(command);
        Array.ForEach<Option>(
            [
                _out,
                _labels,
                _modifiers,
                _propensity,
                .. _decision.Options,
                _weighting,
                _asPublished,
                _learners,
                _effect,
                _folds,
                _repeats,
                _seed,
                _threads.Option,
                _smallestCell,
            ],
            command.Add
        );
        command.SetAction(parsed => run(ToRequest(parsed)));
        return command;
    }

    private static Option<int> Number(string flag, string description, int usual) =>
        new(flag)
        {
            HelpName = "N",
            Description = description,
            DefaultValueFactory = _ => usual,
        };

    private static Dictionary<string, double> Propensities(string[] pairs)
    {
        var shares = new Dictionary<string, double>();
        foreach (string pair in pairs)
        {
            int sign = pair.LastIndexOf('=');
            if (
                sign < 1
                || !double.TryParse(
                    pair[(sign + 1)..].Replace(',', '.'),
                    CultureInfo.InvariantCulture,
                    out double share
                )
                || share is not (> 0 and < 1)
                || !shares.TryAdd(pair[..sign], share)
            )
            {
                throw new InvalidInputException(
                    $"--propensity has '{pair}'. "
                        + $"Give each study once, as STUDY=SHARE, with a share above 0 and below 1."
                );
            }
        }

        return shares;
    }

    private static int InRange(ParseResult parsed, Option<int> option, int lowest, int highest) =>
        parsed.GetValue(option) is var value && value >= lowest && value <= highest
            ? value
            : throw new InvalidInputException($"{option.Name} is {value}, but must be from {lowest} to {highest}.");

    private FitRequest ToRequest(ParseResult parsed)
    {
        string[] files = _table.Files(parsed);
        bool asPublished = parsed.GetValue(_asPublished);
        if (
            asPublished
            && new[] { _weighting, _learners, _effect }.FirstOrDefault(option => parsed.GetValue(option) is not null)
                is { } conflict
        )
        {
            throw new InvalidInputException($"--as-published already decides {conflict.Name}. Leave one of them out.");
        }

        int seed = parsed.GetValue(_seed);
        int? threads = _threads.From(parsed);
        CrossFitOptions crossFit = asPublished
            ? CrossFitOptions.AsPublished
            : new() { Learners = Learners[parsed.GetValue(_learners) ?? "auto"] };
        MultiStudyRLearnerOptions trainer = asPublished
            ? MultiStudyRLearnerOptions.AsPublished
            : new()
            {
                Weighting = s_weightings[parsed.GetValue(_weighting) ?? "own-study"],
                Effect = s_effects[parsed.GetValue(_effect) ?? "auto"],
            };
        return new FitRequest
        {
            Files = files,
            Table = _table.Options(parsed) with { Labels = EditArguments.Labels(parsed, _labels) },
            SmallestCell = parsed.GetValue(_smallestCell) is < 2 and var cell
                ? throw new InvalidInputException($"--smallest-cell is {cell}, but must be at least 2.")
                : parsed.GetValue(_smallestCell),
            Folder = parsed.GetRequiredValue(_out),
            Modifiers = TableArguments.Split(parsed.GetValue(_modifiers)),
            CrossFit = crossFit with
            {
                Folds = InRange(parsed, _folds, 2, 50),
                Repeats = InRange(parsed, _repeats, 1, 100),
                Seed = seed,
                Threads = threads,
                KnownPropensities = Propensities(parsed.GetValue(_propensity) ?? []),
            },
            Trainer = trainer with
            {
                Seed = seed,
                Rule = _decision.Rule(parsed),
                AnchorToTrials = _decision.AnchorsToTrials(parsed),
            },
            Report = _decision.Report(parsed),
            CommandLine = string.Join(
                ' ',
                parsed.Tokens.Select(token => Flags.Quoted(token.Value)).Prepend("msrlearner")
            ),
        };
    }
}

using System.CommandLine;
using System.Globalization;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The flags of fit that bear on a decision: randomisation, subgroups and the rule.</summary>
internal sealed class DecisionArguments
{
    private readonly Option<string[]> _randomised = TableArguments.List(
        "--randomised",
        "The studies with no hidden confounding, or all"
    );
    private readonly Option<bool> _anchor = new("--anchor-to-trials")
    {
        Description = "Trust only the studies in --randomised to be free of hidden confounding",
    };

    private readonly Option<string> _confounding = TableArguments.Text(
        "--confounding",
        "SHARE",
        "The strength of hidden confounder to give bounds for [default: 0.05]"
    );
    private readonly Option<string[]> _subgroups = TableArguments.List(
        "--subgroups",
        "Covariates by which to report average effects; age:70 cuts age at 70"
    );
    private readonly Option<string> _better = TableArguments.Choice(
        "--better",
        "Which way the outcome is good; asks for a rule on whom to treat",
        ["higher", "lower"]
    );
    private readonly Option<string> _cost = TableArguments.Text(
        "--cost",
        "C",
        "A treatment's cost, in the outcome's units [default: 0]"
    );

    private readonly Option<string> _competingIs = TableArguments.Choice(
        "--competing-is",
        "For the rule: a competing event is bad, as death is, or good, as discharge is [default: bad]",
        ["bad", "good"]
    );

    public Option[] Options => [_randomised, _anchor, _confounding, _subgroups, _better, _cost, _competingIs];

    public bool AnchorsToTrials(ParseResult parsed) => parsed.GetValue(_anchor);

    public RuleOptions? Rule(ParseResult parsed) =>
        (parsed.GetValue(_better), TableArguments.Real(parsed, _cost)) switch
        {
            (null, null) when parsed.GetValue(_competingIs) is null => null,
            (null, _) => throw new InvalidInputException(
                "--cost and --competing-is are for a rule on whom to treat, which needs --better higher or --better "
                    + "lower."
            ),
            (string better, var cost) => new RuleOptions
            {
                Better = Enum.Parse<Better>(better, ignoreCase: true),
                Cost = cost ?? 0,
                IsCompetingEventGood = parsed.GetValue(_competingIs) == "good",
            },
        };

    /// <summary>The report's options, once there is a table to find the names in.</summary>
    public Func<StudyTable, ReportOptions> Report(ParseResult parsed)
    {
        (string[] randomised, string[] subgroups) = (
            TableArguments.Split(parsed.GetValue(_randomised)) ?? [],
            TableArguments.Split(parsed.GetValue(_subgroups)) ?? []
        );
        double strength = TableArguments.Real(parsed, _confounding) ?? new ReportOptions().Confounding;
        return strength is not (>= 0 and < 1)
            ? throw new InvalidInputException($"--confounding is {strength}, but must be a share from 0 to below 1.")
            : table => new ReportOptions
            {
                Randomised =
                    randomised is [var only]
                    && only.Equals("all", StringComparison.OrdinalIgnoreCase)
                    && !table.HasStudy(only)
                        ? table.Studies
                        : Array.ConvertAll(randomised, name => table.FindStudy(name, nameof(ReportOptions.Randomised))),
                Confounding = strength,
                Subgroups = Array.ConvertAll(subgroups, typed => Subgroup(typed, table)),
            };
    }

    private static SubgroupRequest Subgroup(string typed, StudyTable table)
    {
        string[] parts = typed.Split(':');
        double[] cuts =
        [
            .. parts
                .Skip(1)
                .Reverse()
                .Select(part =>
                    double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double cut)
                        ? cut
                        : double.NaN
                )
                .TakeWhile(double.IsFinite),
        ];
        string column = table.FindColumn(string.Join(':', parts[..^cuts.Length]), nameof(ReportOptions.Subgroups));
        return table.Covariates.Contains(column)
            ? new SubgroupRequest(column) { Cuts = cuts }
            : throw new InvalidInputException(
                $"--subgroups names '{column}', which is not a covariate. "
                    + $"A subgroup must be known before treatment, so make it one."
            );
    }
}

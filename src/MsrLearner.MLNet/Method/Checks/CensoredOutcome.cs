using System.Text.RegularExpressions;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds a time to an event given as a plain outcome, by the event flag that was left among the covariates.
/// </summary>
internal sealed partial class CensoredOutcome : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        int[] rows = [.. data.SomeRows.SelectMany(some => some)];
        double[] outcome = data.Outcome.Sorted(rows);
        if (!MayBeATime().IsMatch(data.Outcome.Name) || outcome[0] < 0 || outcome.Distinct().Count() < 10)
        {
            yield break;
        }

        bool IsFlag(Variable covariate) =>
            EventFlag().IsMatch(covariate.Name) && covariate.Sorted(rows).Distinct().Count() == 2;
        if (Array.Find(data.Covariates, IsFlag) is { } flag)
        {
            yield return data.Finding(
                FitWarningKind.Censoring,
                flag.Name,
                [],
                $"{flag.Title} looks like an event flag, so {data.Outcome.Title} may be a censored time.",
                "A censored time is then taken for the time of the event, "
                    + "and adjusting for the flag biases the effect further.",
                $"Name '{data.Outcome.Name}' as the {Option.Time} and the flag as the {Option.Outcome}, "
                    + $"and give a {Option.Horizon}."
            );
        }
    }

    [GeneratedRegex(
        @"time|day|week|month|year|surv|follow|dur|stop|^(y|t|fu|os|pfs|dfs|rfs|efs|aval|outcome|label)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex MayBeATime();

    [GeneratedRegex(
        @"^((os|pfs|dfs|rfs|efs|vital)[\W_]?)?(status|event|dead|died|death|cens|censor|censored|cnsr)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex EventFlag();
}

using System.Text.RegularExpressions;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds the covariates that restate how follow-up ended.</summary>
internal sealed partial class RestatedFlags(CheckedData data, FollowUp followUp)
{
    private const int FewestExpected = 20;
    private const double MostOfExpected = 0.03;

    public IEnumerable<Restatement> Find(RestatedTimes times)
    {
        string flag = $"'{data.Outcome.Name}'";
        FollowUpFact[] facts =
        [
            new(row => followUp.Endings[row] == Ending.Event, flag),
            new(row => followUp.Endings[row] != Ending.Censored, flag),
            .. times.Differences,
        ];

        foreach (Variable covariate in data.Covariates)
        {
            bool hasTwoValues =
                data.SomeRows.SelectMany(rows => rows)
                    .Select(covariate.At)
                    .Where(double.IsFinite)
                    .Distinct()
                    .Take(3)
                    .Count() == 2;

            // One empty cell may be biology, as with sex and a cancer of the prostate.
            bool isSuspect = hasTwoValues && (times.Found.Count > 0 || MayBeFlag().IsMatch(covariate.Name));
            if (Array.Find(facts, fact => IsSettled(covariate, fact.Holds, isSuspect)) is { } settling)
            {
                yield return new Restatement(covariate, $"is all but settled by {settling.Name}");
            }
            else if (hasTwoValues && SurelyFlag().IsMatch(covariate.Name))
            {
                yield return new Restatement(covariate, "is named like an event flag");
            }
        }
    }

    [GeneratedRegex(
        "event|status|cens|cnsr|death|dead|died|alive|surv|relapse|recur|progress|(ind|flag)$|^(os|pfs|dfs|rfs|efs)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex MayBeFlag();

    [GeneratedRegex(
        @"^(dead|died|death|alive|cnsr|cens(or(ed)?)?|(os|pfs|dfs|rfs|efs|vital)[\W_]?(status|event|ind)?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SurelyFlag();

    private bool IsSettled(Variable covariate, Predicate<int> fact, bool isSuspect)
    {
        // A cause of death is "none", or blank, in just the rows without one.
        int[] without = [.. data.SomeRows.SelectMany(rows => rows).Where(row => !fact(row))];
        double usual = Stats
            .Spread(without.Length, 101)
            .GroupBy(i => covariate.At(without[i]))
            .MaxBy(same => same.Count())
            ?.Key
            ?? 0;
        if (EmptyCells(data.SomeRows, row => covariate.At(row).Equals(usual), fact) >= 2)
        {
            return true;
        }

        if (!isSuspect)
        {
            return false;
        }

        int[][] measured = Array.ConvertAll(data.SomeRows, rows =>
            Array.FindAll(rows, row => double.IsFinite(covariate.At(row)))
        );
        double one = covariate.At(measured.First(rows => rows.Length > 0)[0]);
        return EmptyCells(measured, row => covariate.At(row) == one, fact) >= 1;
    }

    // Of the table of two conditions, the cells that chance would fill within the studies, and the rows do not.
    private static int EmptyCells(int[][] studies, Predicate<int> first, Predicate<int> second)
    {
        var seen = new double[4];
        var expected = new double[4];
        foreach (int[] rows in studies.Where(rows => rows.Length > 0))
        {
            var own = new double[4];
            foreach (int row in rows)
            {
                own[(first(row) ? 2 : 0) + (second(row) ? 1 : 0)]++;
            }

            // A cell shares its row with the one that differs in the last bit, and its column likewise in the first.
            for (int cell = 0; cell < own.Length; cell++)
            {
                seen[cell] += own[cell];
                expected[cell] += (own[cell] + own[cell ^ 1]) * (own[cell] + own[cell ^ 2]) / rows.Length;
            }
        }

        return seen.Zip(expected)
            .Count(cell => cell.Second >= FewestExpected && cell.First <= MostOfExpected * cell.Second);
    }
}

using System.Text.RegularExpressions;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds numbers such as −99 and 999 that stand for a missing value, and the zeros that some loaders put for one.</summary>
internal sealed partial class MissingCodes : IDataCheck
{
    private const int MostCodes = 3;

    /// <summary>The codes at either end of some values.</summary>
    public static double[] In(double[] sorted)
    {
        (double Value, int Count)[] counts =
        [
            .. sorted.GroupBy(value => value).Select(same => (same.Key, same.Count())),
        ];
        int low = counts.Take(MostCodes).TakeWhile(entry => entry.Value <= 0 && LooksLikeOne(entry.Value)).Count();
        int high = counts
            .TakeLast(MostCodes)
            .Reverse()
            .TakeWhile(entry => entry.Value > 0 && LooksLikeOne(entry.Value))
            .Count();
        for (int total = low + high; total > 0; total--)
        {
            for (
                int below = Math.Min(low, total);
                below >= 0 && total - below <= high && total + 2 <= counts.Length;
                below--
            )
            {
                (double Value, int Count)[] rest = counts[below..^(total - below)],
                    codes = [.. counts[..below], .. counts[^(total - below)..]];
                if (codes.All(code => StandsApart(code, rest)))
                {
                    return Array.ConvertAll(codes, code => code.Value);
                }
            }
        }

        return [];
    }

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        foreach (
            Variable variable in data.Numbers.Where(variable =>
                !variable.IsOutcome || OutcomeCoding.Strays(data.Sample).Length == 0
            )
        )
        {
            (double lowest, double highest) = data.RangeOf(variable);
            double[] codes =
                (LooksLikeOne(lowest) || LooksLikeOne(highest)) && (lowest, highest) != (0, 1)
                    ? In(variable.Sorted(data.Sample.AllRows))
                    : [];
            if (codes.Length == 0)
            {
                continue;
            }

            int[] rows = [.. data.Sample.AllRows.Where(row => codes.Contains(variable.At(row)))];
            double[] others =
            [
                .. data
                    .Sample.AllRows.Select(variable.At)
                    .Where(value => double.IsFinite(value) && !codes.Contains(value)),
            ];
            yield return data.Finding(
                FitWarningKind.MissingCode,
                variable.Name,
                rows,
                $"{variable.Title} is {string.Join(" or ", codes.Select(CheckedData.Number))} in {CheckedData.Rows(rows.Length)} (the first: {data.Where(rows[0])}), "
                    + $"and otherwise from {CheckedData.Number(others.Min())} to {CheckedData.Number(others.Max())}, so that may mean missing.",
                variable.IsOutcome
                    ? "Taken as a number, it biases the effect."
                    : "Taken as a number, it spoils the adjustment for this covariate.",
                codes.Contains(0)
                    ? (Notice)$"If so, leave those cells empty; some loaders turn an empty cell into 0."
                    : $"If so, add it to {Option.Missing}, or leave those cells empty."
            );
        }
    }

    private static bool LooksLikeOne(double value) =>
        double.IsInteger(value) && Code().IsMatch(CheckedData.Number(value + 0.0));

    private static bool StandsApart((double Value, int Count) code, (double Value, int Count)[] rest)
    {
        (double low, double high, int rows) = (rest[0].Value, rest[^1].Value, rest.Sum(entry => entry.Count));
        double gap = Math.Max(low - code.Value, code.Value - high) / (high - low);
        if (code.Value == 0)
        {
            // Many a quantity is truly zero for some people, but then the others reach down toward it.
            double mean = rest.Sum(entry => entry.Value * entry.Count) / rows;
            double spread = Math.Sqrt(rest.Sum(entry => Stats.Square(entry.Value - mean) * entry.Count) / rows);
            return rest.Length >= 15 && code.Count >= 2 && code.Count < rows && mean > 4 * spread && gap > 0.15;
        }

        bool isSmall = Math.Abs(code.Value) < 10,
            isImpossible = code.Value < 0 && low >= 0 && rest.Length >= 10 && rows >= 50;
        int nearby = rest.Where(entry => Math.Abs(entry.Value - code.Value) < (gap + 0.1) * (high - low))
            .Sum(entry => entry.Count);
        bool isSpike = rest.Length >= 20 && code.Count >= 5 && code.Count > 2 * nearby && gap > 0.05;
        bool isFar = isSmall
            ? gap >= 1 + 2.0 / (high - low) && code.Count >= 2 && code.Count < rows
            : gap >= (code.Count >= 2 ? 0.5 : 2);
        return isFar
            || isSpike
            || (
                isImpossible
                && code.Count >= 3
                && (code.Value < -1 || !rest.Any(entry => entry.Value == 0) || code.Count > rest[0].Count)
            );
    }

    [GeneratedRegex("^(0|-[1-9]|[89]|-?(9+[6-9]|88+|77+|666+))$")]
    private static partial Regex Code();
}

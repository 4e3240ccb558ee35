using System.Text.RegularExpressions;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds numbers such as −99 and 999 that stand for a missing value, and the zeros that some loaders put for one.
/// </summary>
internal sealed partial class MissingCodes : IDataCheck
{
    private const int MostCodes = 3;

    /// <summary>The codes at either end of some values.</summary>
    public static double[] In(double[] sorted)
    {
        Tally[] counts = [.. sorted.GroupBy(value => value).Select(same => new Tally(same.Key, same.Count()))];
        static bool IsLowCode(Tally entry) => entry.Value <= 0 && LooksLikeOne(entry.Value);
        static bool IsHighCode(Tally entry) => entry.Value > 0 && LooksLikeOne(entry.Value);
        int low = counts.Take(MostCodes).TakeWhile(IsLowCode).Count();
        int high = counts.TakeLast(MostCodes).Reverse().TakeWhile(IsHighCode).Count();

        // The most codes that stand apart together, and leave two other values.
        for (int total = Math.Min(low + high, counts.Length - 2); total > 0; total--)
        {
            for (int below = Math.Min(low, total); below >= 0 && total - below <= high; below--)
            {
                int above = total - below;
                Tally[] rest = counts[below..^above];
                Tally[] codes = [.. counts[..below], .. counts[^above..]];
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
        foreach (Variable variable in OutcomeCoding.OtherNumbers(data))
        {
            (double lowest, double highest) = data.RangeOf(variable);
            bool isYesOrNo = lowest == 0 && highest == 1;
            bool mayHoldCodes = !isYesOrNo && (LooksLikeOne(lowest) || LooksLikeOne(highest));
            double[] codes = mayHoldCodes ? In(variable.Sorted(data.Sample.AllRows)) : [];
            if (codes.Length == 0)
            {
                continue;
            }

            int[] rows = [.. data.Sample.AllRows.Where(row => codes.Contains(variable.At(row)))];
            bool IsOrdinary(double value) => double.IsFinite(value) && !codes.Contains(value);
            double[] others = [.. data.Sample.AllRows.Select(variable.At).Where(IsOrdinary)];
            yield return data.Finding(
                FitWarningKind.MissingCode,
                variable.Name,
                rows,
                $"{variable.Title} is {string.Join(" or ", codes.Select(CheckedData.Number))} in "
                    + $"{CheckedData.Rows(rows.Length)} (the first: {data.Where(rows[0])}), "
                    + $"and otherwise from {CheckedData.Number(others.Min())} to {CheckedData.Number(others.Max())}, "
                    + $"so that may mean missing.",
                variable.IsOutcome
                    ? "Taken as a number, it biases the effect."
                    : "Wherever it is taken as a number, it spoils the adjustment for this covariate.",
                Cure(variable.Name, codes)
            );
        }
    }

    private static Notice Cure(string column, double[] codes)
    {
        OptionName blanking = Option.Recoding(column, [], [.. codes.Select(code => (CheckedData.Number(code), "NA"))]);
        if (codes.Contains(0))
        {
            return $"If so, make those cells blank, with {blanking}; some loaders turn an empty cell into 0.";
        }

        return $"If so, make those cells blank, with {blanking}; or, if that holds in every column, add it to "
            + $"{Option.Missing}.";
    }

    private static bool LooksLikeOne(double value) =>
        double.IsInteger(value) && Code().IsMatch(CheckedData.Number(value + 0.0));

    private static bool StandsApart(Tally code, Tally[] rest)
    {
        double low = rest[0].Value;
        double high = rest[^1].Value;
        int rows = rest.Sum(entry => entry.Count);

        // In ranges of the other values.
        double gap = Math.Max(low - code.Value, code.Value - high) / (high - low);
        if (code.Value == 0)
        {
            // Many a quantity is truly zero for some people, but then the others reach down toward it.
            double mean = rest.Sum(entry => entry.Value * entry.Count) / rows;
            double spread = Math.Sqrt(rest.Sum(entry => Stats.Square(entry.Value - mean) * entry.Count) / rows);
            return rest.Length >= 15 && code.Count >= 2 && code.Count < rows && mean > 4 * spread && gap > 0.15;
        }

        bool IsFar()
        {
            if (Math.Abs(code.Value) < 10)
            {
                return gap >= 1 + 2.0 / (high - low) && code.Count >= 2 && code.Count < rows;
            }

            return gap >= (code.Count >= 2 ? 0.5 : 2);
        }

        bool IsSpike()
        {
            double reach = (gap + 0.1) * (high - low);
            int nearby = rest.Where(entry => Math.Abs(entry.Value - code.Value) < reach).Sum(entry => entry.Count);
            return rest.Length >= 20 && code.Count >= 5 && code.Count > 2 * nearby && gap > 0.05;
        }

        bool IsImpossible()
        {
            bool isOnlyNegative = code.Value < 0 && low >= 0 && rest.Length >= 10 && rows >= 50;
            bool continuesTheScale =
                code.Value >= -1 && rest.Any(entry => entry.Value == 0) && code.Count <= rest[0].Count;
            return isOnlyNegative && code.Count >= 3 && !continuesTheScale;
        }

        return IsFar() || IsSpike() || IsImpossible();
    }

    [GeneratedRegex("^(0|-[1-9]|[89]|-?(9+[6-9]|88+|77+|666+))$")]
    private static partial Regex Code();

    private readonly record struct Tally(double Value, int Count);
}

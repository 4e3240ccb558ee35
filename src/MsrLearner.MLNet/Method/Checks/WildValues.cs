using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a value far beyond all the others, as a slipped decimal point makes.</summary>
internal sealed class WildValues : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        foreach (Variable variable in OutcomeCoding.OtherNumbers(data))
        {
            (double lowest, double highest) = data.RangeOf(variable);
            double Value(int row) =>
                variable.IsOutcome ? sample.Outcome[row] : sample.Features[row][variable.Features[0]];
            if (Tails.OrdinaryIfAnyWild(sample.Rows, Value, lowest, highest) is not (double low, double high))
            {
                continue;
            }

            if (WildRows(sample, variable, low, high) is not [var first, ..] rows)
            {
                continue;
            }

            string more = rows.Length > 1 ? $", and as far out in {CheckedData.Rows(rows.Length - 1)} more" : "";
            yield return data.Finding(
                FitWarningKind.WildValue,
                variable.Name,
                rows,
                $"{variable.Title} is {CheckedData.Number(variable.At(first))} ({data.Where(first)}){more}; "
                    + $"other rows lie from {CheckedData.Number(low)} to {CheckedData.Number(high)}.",
                variable.IsOutcome
                    ? "One such value can move the effect and widen its interval."
                    : "The fit holds it at the end of that range, so that it cannot move the effect.",
                $"Check it for a slipped decimal point or other units."
            );
        }
    }

    // Those outside the ordinary range, but for missing codes and a long tail.
    private static int[] WildRows(Sample sample, Variable variable, double low, double high)
    {
        double[] sorted = variable.Sorted(sample.AllRows);
        double[] codes = MissingCodes.In(sorted);

        // In a skewed column the largest ordinary value is a multiple of the typical one, and the next may be as many
        // times larger.
        double[] sizes = [.. sorted.Select(Math.Abs).Where(size => size > 0).Order()];
        double largest = Math.Max(Math.Abs(low), Math.Abs(high));
        double skew = sizes.Length == 0 ? 1 : largest / Stats.Quantile(sizes, 0.5);
        bool IsWild(double value) =>
            (value < low || value > high) && !codes.Contains(value) && (skew < 3 || Math.Abs(value) > largest * skew);
        return [.. sample.AllRows.Where(row => IsWild(variable.At(row)))];
    }
}

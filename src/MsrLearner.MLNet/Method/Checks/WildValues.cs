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
            int[]? measured = variable.HasGaps
                ? [.. sample.AllRows.Where(row => !double.IsNaN(variable.At(row)))]
                : null;
            double Value(int i) => variable.At(measured?[i] ?? i);
            if (
                Tails.OrdinaryIfAnyWild(measured?.Length ?? sample.Rows, Value, lowest, highest)
                is not
                (double low, double high)
            )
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
                    : "The fit takes it as a blank, so that it cannot move the effect.",
                $"Check it for a slipped decimal point or other units."
            );
        }
    }

    // Those outside the ordinary range, but for missing codes and a long tail.
    private static int[] WildRows(Sample sample, Variable variable, double low, double high)
    {
        double[] sorted = variable.Sorted(sample.AllRows);
        double[] codes = MissingCodes.In(sorted);
        double wildSize = Tails.WildSize(sorted, low, high);
        bool IsWild(double value) =>
            (value < low || value > high) && !codes.Contains(value) && Math.Abs(value) > wildSize;
        return [.. sample.AllRows.Where(row => IsWild(variable.At(row)))];
    }
}

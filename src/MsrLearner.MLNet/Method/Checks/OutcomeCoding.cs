using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a yes/no outcome that is not coded 1 and 0.</summary>
internal sealed class OutcomeCoding : IDataCheck
{
    /// <summary>
    /// The few rows of a 0/1 outcome that hold something else; none if the outcome is a count or a score.
    /// </summary>
    public static int[] Strays(Sample sample)
    {
        double[] values = [.. sample.Outcome.Distinct().Take(6)];
        bool isYesOrNo = values.Length < 6 && values.Contains(0) && values.Contains(1) && !values.Contains(2);
        int[] rows = isYesOrNo ? [.. sample.AllRows.Where(row => sample.Outcome[row] is not (0 or 1))] : [];
        return rows.Length < 0.1 * sample.Rows ? rows : [];
    }

    /// <summary>The numeric columns, less an outcome whose odd values this check already reports.</summary>
    public static IEnumerable<Variable> OtherNumbers(CheckedData data) =>
        data.Numbers.Where(variable => !variable.IsOutcome || Strays(data.Sample).Length == 0);

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        double[] values = [.. sample.Outcome.Distinct().Take(3).Order()];
        if (values is [_, _] and not [0, 1])
        {
            string low = CheckedData.Number(values[0]);
            string high = CheckedData.Number(values[1]);
            yield return data.Finding(
                FitWarningKind.OutcomeCoding,
                data.Outcome.Name,
                [],
                $"{data.Outcome.Title} holds only {low} and {high}.",
                $"It is modelled as a number, so a positive effect means more of {high}.",
                $"For a risk difference, code the event as 1 and its absence as 0, or name it with {Option.Event}."
            );
        }

        if (Strays(sample) is [var first, ..] rows)
        {
            string held = InvalidInputException.List(data.Outcome.Sorted(rows).Distinct().Select(CheckedData.Number));
            yield return data.Finding(
                FitWarningKind.OutcomeCoding,
                data.Outcome.Name,
                rows,
                $"{data.Outcome.Title} is 0 or 1 in all but {CheckedData.Rows(rows.Length)}, "
                    + $"which hold {held} (the first: {data.Where(first)}).",
                "It is modelled as a number, so those rows weigh heavily on the effect.",
                $"If they mean unknown, add them to {Option.Missing}; if they are slips, correct them."
            );
        }
    }
}

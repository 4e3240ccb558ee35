using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>A row of totals, or a slip in the treatment, is easier to find by its line than by its value.</summary>
internal static class StrayRows
{
    public static void RefuseTotals(LabelColumn studies, RowLocations locations)
    {
        if (studies.Codes.Count == 1)
        {
            return;
        }

        string[] names = studies.Labels();
        for (int study = 0; study < names.Length; study++)
        {
            bool isNamedAsSummary =
                Names.Key(names[study]) is "total" or "totals" or "grand total" or "sum" or "mean" or "average";
            if (isNamedAsSummary && OnlyRow(studies, study) is int row)
            {
                throw new InvalidInputException(
                    $"{locations.Of(row)}: the only row of study '{names[study]}' is a summary, and not a person. "
                        + $"Remove it."
                );
            }
        }
    }

    public static void RefuseLoneArm(LabelColumn treatment, string column, RowLocations locations)
    {
        // With two values neither is a stray, and past one more than the most arms, the column itself is wrong.
        string[] arms = treatment.Labels();
        if (arms.Length is <= 2 or > Limits.Arms + 1)
        {
            return;
        }

        int[] lone = [.. arms.Select((_, arm) => OnlyRow(treatment, arm)).OfType<int>()];
        if (lone is [int row])
        {
            string which = arms.Length == 3 ? "a third" : "a further";
            throw new InvalidInputException(
                $"{locations.Of(row)}: '{arms[treatment.Codes[row]]}' is {which} value of the treatment '{column}', "
                    + $"which no other row has. Correct or remove that row."
            );
        }
    }

    private static int? OnlyRow(LabelColumn column, int code)
    {
        int first = column.Codes.IndexOf(code);
        return first >= 0 && first == column.Codes.LastIndexOf(code) ? first : null;
    }
}

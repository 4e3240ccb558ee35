using System.Globalization;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>
/// Whether to score a labelled column by its labels or its codes. The rule of a fit stands, which is labels if every
/// value has one, unless only the other reading fits the covariate that the model saved.
/// </summary>
internal static class LabelsOrCodes
{
    public static void Choose(TableReader table, int column, Covariate covariate)
    {
        IReadOnlyDictionary<string, string> labelOfCode = table.Labels(column);
        bool IsALevel(string text) =>
            covariate.Levels.Contains(Names.Key(text)) || covariate.Levels.Contains(Names.LabelKey(text));

        // For a number, labels that only repeat their codes, or put them in words, add nothing.
        bool labelsFit = covariate.IsText
            ? labelOfCode.Values.Any(IsALevel)
            : labelOfCode.Any(entry => IsAnotherNumber(table, column, entry.Value, entry.Key));
        bool codesFit = !covariate.IsText || labelOfCode.Keys.Any(IsALevel);
        if (labelsFit != codesFit)
        {
            table.ShowLabels(column, labelsFit);
        }
    }

    private static bool IsAnotherNumber(TableReader table, int column, string label, string code) =>
        table.ReadText(column, label, out double number) == CellKind.Number
        && number.ToString(CultureInfo.InvariantCulture) != code;
}

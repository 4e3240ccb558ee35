using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>
/// Whether to score a labelled column by its labels or its codes. The covariate that the model saved decides, and never
/// the rows, so that a person scores the same in any file.
/// </summary>
internal static class LabelsOrCodes
{
    /// <returns>Null if it goes by its codes.</returns>
    public static ShownLabels? Choose(TableReader table, int column, Covariate covariate)
    {
        bool IsALevel(string text) =>
            covariate.Levels.Contains(Names.Key(text)) || covariate.Levels.Contains(Names.LabelKey(text));

        ValueLabels labels = table.Labels(column);
        bool labelsFit = labels.Codes.Select(labels.Of).Any(label => IsALevel(label!));
        bool goesByLabels = covariate.IsText ? labelsFit || !labels.Codes.Any(IsALevel) : labels.StandForOtherNumbers;
        if (labels.IsEmpty)
        {
            return null;
        }

        table.TranslationOf(column).Show = null;
        return goesByLabels ? new ShownLabels(table, column, labels) : null;
    }

    /// <summary>For a column that is only written out again: labels, if each value has one of its own.</summary>
    public static void ChooseForOutput(TableReader table, int column)
    {
        ValueLabels labels = table.Labels(column);
        if (labels.IsEmpty || labels.Codes.DistinctBy(labels.Of).Count() < labels.Codes.Count())
        {
            return;
        }

        Translation translation = table.TranslationOf(column);
        if (translation.CodesInUse.All(used => labels.Of(used.Code) is not null))
        {
            translation.Show = code => labels.Of(code) ?? code;
        }
    }
}

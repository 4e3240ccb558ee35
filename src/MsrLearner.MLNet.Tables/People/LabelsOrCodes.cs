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
        return goesByLabels && !labels.IsEmpty ? new ShownLabels(table, column, labels) : null;
    }
}

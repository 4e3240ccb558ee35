using Microsoft.ML;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The rows that a fit sees: a table's own, or those guarded for a smallest cell.</summary>
/// <param name="Data">The rows.</param>
/// <param name="Columns">Their roles.</param>
/// <param name="Findings">What was found in them before the fit.</param>
internal sealed record FitRows(IDataView Data, CausalColumns Columns, IReadOnlyList<DataFinding> Findings)
{
    public static FitRows Of(MLContext ml, StudyTable table, int? smallestCell)
    {
        if (smallestCell is not { } cell)
        {
            return new FitRows(table.Data, table.Columns, table.Findings);
        }

        // The guard would hide a wild value or a missing code from the fit's own check.
        IReadOnlyList<DataFinding> beforeGuard = ml.Causal()
            .Check(Featurization.Of(ml, table, table.Data).Data, table.Columns);

        // The fit finds these two kinds again, and knows whether randomisation makes them moot.
        IEnumerable<DataFinding> hidden = beforeGuard.Where(finding =>
            finding.Kind is not (FitWarningKind.MissingValues or FitWarningKind.ImmortalTime)
        );
        GuardedData guarded = ml.Causal().GuardSmallCells(table.Data, table.Columns, table.Covariates, cell);
        return new FitRows(guarded.Data, guarded.Columns, [.. guarded.Findings, .. hidden, .. table.Findings]);
    }
}

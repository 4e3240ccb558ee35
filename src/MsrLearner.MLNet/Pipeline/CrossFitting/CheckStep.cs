using Microsoft.ML;
using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>Runs the data check on rows that have been read.</summary>
internal static class CheckStep
{
    public static DataFinding[] Run(IDataView data, Sample sample, CausalColumns columns, Work work)
    {
        var oneReader = new object();
        string Locate(int row)
        {
            // Few rows are ever named, so the column is not kept.
            lock (oneReader)
            {
                return LocationOf(data, columns.Location, row) ?? FormattableString.Invariant($"row {row + 1}");
            }
        }

        int[] seen = [.. sample.AllRows.Where(row => !double.IsNaN(sample.Recorded[row]))];
        Sample recorded = sample.AsRecorded(seen);
        DataFinding[] findings = DataCheck.Run(new CheckedData(recorded, columns, row => Locate(seen[row])), work);

        // A finding counts from 1, and only among the rows whose outcome was seen.
        int? AmongAllRows(int? row) => row is null ? null : seen[row.Value - 1] + 1;
        return Array.ConvertAll(findings, finding => finding with { Row = AmongAllRows(finding.Row) });
    }

    private static string? LocationOf(IDataView data, string? name, int row)
    {
        if (name is null)
        {
            return null;
        }

        DataViewSchema.Column column = ColumnKind.Category.Find(data.Schema, name, "location");
        using DataViewRowCursor cursor = ColumnReader.SingleCursor(data, [column]);
        Func<string?> location = Getters.Label(cursor, column);
        while (cursor.Position < row && cursor.MoveNext()) { }

        return cursor.Position == row ? location() : null;
    }
}

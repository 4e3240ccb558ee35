using Microsoft.ML;
using Microsoft.ML.Data;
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
        int[] seen = [.. sample.AllRows.Where(row => !double.IsNaN(sample.Recorded[row]))];
        string? TextAt(string? column, int row)
        {
            // Few rows are ever named, so no column is kept.
            lock (oneReader)
            {
                return CellOf(data, column, seen[row]);
            }
        }

        string Locate(int row) => TextAt(columns.Location, row) ?? FormattableString.Invariant($"row {seen[row] + 1}");
        string? IfText(string column, int row) =>
            data.Schema.GetColumnOrNull(column)?.Type is TextDataViewType ? TextAt(column, row) : null;

        var checkedData = new CheckedData(sample.AsRecorded(seen), columns, Locate) { TextAt = IfText };
        DataFinding[] findings = DataCheck.Run(checkedData, work);

        // A finding counts from 1, and only among the rows whose outcome was seen.
        int? AmongAllRows(int? row) => row is null ? null : seen[row.Value - 1] + 1;
        return Array.ConvertAll(findings, finding => finding with { Row = AmongAllRows(finding.Row) });
    }

    private static string? CellOf(IDataView data, string? name, int row)
    {
        if (name is null)
        {
            return null;
        }

        DataViewSchema.Column column = ColumnKind.Category.Find(data.Schema, name, "location");
        using DataViewRowCursor cursor = ColumnReader.SingleCursor(data, [column]);
        Func<string?> text = Getters.Label(cursor, column);
        while (cursor.Position < row && cursor.MoveNext()) { }

        return cursor.Position == row ? text() : null;
    }
}

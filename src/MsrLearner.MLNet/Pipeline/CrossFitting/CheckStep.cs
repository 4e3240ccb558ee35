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

        // The checks see what was recorded: the event by the horizon, or the rows that have an outcome.
        int[] seen = [.. sample.AllRows.Where(row => !double.IsNaN(sample.Recorded[row]))];
        Sample recorded =
            sample.FollowUp is { } followUp
                ? sample with
                {
                    Outcome = Array.ConvertAll(seen, row => followUp.ByHorizon(row) == Ending.Event ? 1.0 : 0),
                    IsRisk = true,
                }
            : seen.Length < sample.Rows ? sample.Only(seen)
            : sample;
        DataFinding[] findings = DataCheck.Run(
            new CheckedData(recorded with { IsIncomplete = false }, columns, row => Locate(seen[row])),
            work
        );
        return Array.ConvertAll(findings, finding =>
            finding with
            {
                Row = finding.Row is int row ? seen[row - 1] + 1 : null,
            }
        );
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

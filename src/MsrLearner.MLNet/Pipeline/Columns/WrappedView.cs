using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>A view of another that is read in order, on one cursor.</summary>
internal abstract class WrappedView : IDataView
{
    public bool CanShuffle => false;

    public abstract DataViewSchema Schema { get; }

    public abstract long? GetRowCount();

    public abstract DataViewRowCursor GetRowCursor(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        Random? rand = null
    );

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];
}

/// <summary>A cursor that passes on whatever it does not override.</summary>
internal abstract class WrappedCursor(DataViewRowCursor source) : DataViewRowCursor
{
    public override long Position => Source.Position;

    public override long Batch => Source.Batch;

    public override DataViewSchema Schema => Source.Schema;

    protected DataViewRowCursor Source { get; } = source;

    public override bool IsColumnActive(DataViewSchema.Column column) => Source.IsColumnActive(column);

    public override ValueGetter<DataViewRowId> GetIdGetter() => Source.GetIdGetter();

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
        Source.GetGetter<TValue>(column);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            Source.Dispose();
        }

        base.Dispose(disposing);
    }
}

/// <summary>The rows of a view at chosen positions.</summary>
internal sealed class RowSubsetView(IDataView source, Func<long, bool> keep) : WrappedView
{
    public override DataViewSchema Schema => source.Schema;

    /// <summary>At most so many rows, evenly spaced.</summary>
    public static IDataView Spread(IDataView source, int mostRows)
    {
        source = DataFrameNulls.Restore(source);
        long rows = source.GetRowCount() ?? Count(source);
        if (rows <= mostRows)
        {
            return source;
        }

        HashSet<int> kept = [.. Stats.Spread((int)Math.Min(rows, int.MaxValue), mostRows)];
        return new RowSubsetView(source, row => row < int.MaxValue && kept.Contains((int)row));
    }

    public override long? GetRowCount() => null;

    public override DataViewRowCursor GetRowCursor(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        Random? rand = null
    ) => new Cursor(source.GetRowCursor(columnsNeeded), keep);

    private static long Count(IDataView source)
    {
        using DataViewRowCursor cursor = source.GetRowCursor([]);
        long rows = 0;
        while (cursor.MoveNext())
        {
            rows++;
        }

        return rows;
    }

    private sealed class Cursor(DataViewRowCursor source, Func<long, bool> keep) : WrappedCursor(source)
    {
        private long _position = -1;

        public override long Position => _position;

        public override bool MoveNext()
        {
            while (Source.MoveNext())
            {
                if (keep(Source.Position))
                {
                    _position++;
                    return true;
                }
            }

            return false;
        }
    }
}

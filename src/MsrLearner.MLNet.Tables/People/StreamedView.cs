using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>A view that can be read once, of rows whose number is known only when they end.</summary>
/// <param name="current">Gives the current row's values, however far it is moved.</param>
/// <param name="readNext">Makes the next row current, and says whether there was one.</param>
internal sealed class StreamedView(IDataView current, Func<bool> readNext) : IDataView
{
    public bool CanShuffle => false;

    public DataViewSchema Schema => current.Schema;

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(current.GetRowCursor(columnsNeeded), readNext);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];

    private sealed class Cursor(DataViewRowCursor values, Func<bool> readNext) : DataViewRowCursor
    {
        public override long Position => values.Position;

        public override long Batch => 0;

        public override DataViewSchema Schema => values.Schema;

        public override bool MoveNext() => readNext() && values.MoveNext();

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() => values.GetIdGetter();

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            values.GetGetter<TValue>(column);
    }
}

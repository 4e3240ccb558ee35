using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>A view with the stage's columns added.</summary>
internal sealed class CrossFittedView(IDataView source, CrossFittedColumns columns) : WrappedView
{
    public override DataViewSchema Schema => columns.Schema;

    public override long? GetRowCount() => source.GetRowCount();

    public override DataViewRowCursor GetRowCursor(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        Random? rand = null
    )
    {
        DataViewRowCursor cursor = source.GetRowCursor(columns.Needed(columnsNeeded));
        return new Cursor(cursor, Schema, columns.Read(cursor, columns.AnyOwn(columnsNeeded)));
    }

    private sealed class Cursor(DataViewRowCursor source, DataViewSchema schema, CrossFittedColumns.Reader reader)
        : WrappedCursor(source)
    {
        public override DataViewSchema Schema => schema;

        public override bool MoveNext()
        {
            bool moved = Source.MoveNext();
            if (moved)
            {
                reader.Recognise();
            }

            return moved;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => reader.IsActive(column);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            reader.Getter<TValue>(column);
    }
}

/// <summary>A row mapper with the stage's columns added.</summary>
internal sealed class CrossFittedMapper(IRowToRowMapper source, CrossFittedColumns columns) : IRowToRowMapper
{
    public DataViewSchema InputSchema => source.InputSchema;

    public DataViewSchema OutputSchema => columns.Schema;

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
        source.GetDependencies(columns.Needed(dependingColumns));

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns)
    {
        DataViewRow row = source.GetRow(input, columns.Needed(activeColumns));
        return new Row(row, OutputSchema, columns.Read(row, columns.AnyOwn(activeColumns)));
    }

    private sealed class Row(DataViewRow source, DataViewSchema schema, CrossFittedColumns.Reader reader) : DataViewRow
    {
        public override long Position => source.Position;

        public override long Batch => source.Batch;

        public override DataViewSchema Schema => schema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => source.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => reader.IsActive(column);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            reader.Getter<TValue>(column);

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                source.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}

using System.Runtime.CompilerServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>A column computed from the row number.</summary>
internal sealed record ArrayColumn(
    string Name,
    DataViewType Type,
    Func<StrongBox<int>, Delegate> MakeGetter,
    DataViewSchema.Annotations? Annotations = null
)
{
    public static ArrayColumn Scalar<T>(string name, DataViewType type, Func<int, T> value) =>
        new(name, type, row => new ValueGetter<T>((ref T result) => result = value(row.Value)));

    public static ArrayColumn Vector<T>(string name, PrimitiveDataViewType itemType, int width, VectorFiller<T> fill)
    {
        ValueGetter<VBuffer<T>> GetterAt(StrongBox<int> row) =>
            (ref VBuffer<T> result) =>
            {
                var editor = VBufferEditor.Create(ref result, width);
                fill(row.Value, editor.Values);
                result = editor.Commit();
            };

        return new(name, new VectorDataViewType(itemType, width), GetterAt);
    }

    public static DataViewSchema.Annotations Texts(string kind, string[] names)
    {
        var builder = new DataViewSchema.Annotations.Builder();
        builder.Add(
            kind,
            new VectorDataViewType(TextDataViewType.Instance, names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> result) =>
                result = new(names.Length, Array.ConvertAll(names, name => name.AsMemory()))
        );
        return builder.ToAnnotations();
    }
}

/// <summary>Shows arrays to ML.NET without copying them, and notes which columns were read.</summary>
internal sealed class ArrayDataView : IDataView
{
    private readonly int _rows;
    private readonly ArrayColumn[] _columns;
    private readonly bool[] _wasRead;

    public ArrayDataView(int rows, params ArrayColumn[] columns)
    {
        _rows = rows;
        _columns = columns;
        _wasRead = new bool[columns.Length];
        var builder = new DataViewSchema.Builder();
        foreach (ArrayColumn column in columns)
        {
            builder.AddColumn(column.Name, column.Type, column.Annotations);
        }

        Schema = builder.ToSchema();
    }

    public bool CanShuffle => true;

    public DataViewSchema Schema { get; }

    public bool WasRead(string name) => _wasRead[Schema[name].Index];

    public long? GetRowCount() => _rows;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        if (rand is null)
        {
            return new Cursor(this, order: null);
        }

        int[] order = [.. Enumerable.Range(0, _rows)];
        rand.Shuffle(order);
        return new Cursor(this, order);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded, rand)];

    private sealed class Cursor(ArrayDataView view, int[]? order) : DataViewRowCursor
    {
        private readonly StrongBox<int> _row = new();
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool MoveNext()
        {
            bool hasRow = ++_position < view._rows;
            _row.Value = hasRow && order is not null ? order[_position] : (int)_position;
            return hasRow;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) => id = new DataViewRowId((ulong)_row.Value, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            view._wasRead[column.Index] = true;
            return view._columns[column.Index].MakeGetter(_row) as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' is {column.Type}, not {typeof(TValue).Name}."
                );
        }
    }
}

using System.Collections;
using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>
/// A DataFrame's cursor gives 0 or false for a null. This view gives NaN, read from the frame's own columns. It finds
/// them by their public names, so that nobody has to carry the DataFrame package.
/// </summary>
internal sealed class DataFrameNulls : WrappedView
{
    private readonly IDataView _frame;
    private readonly Dictionary<int, IEnumerable> _withNulls;

    private DataFrameNulls(IDataView frame, Dictionary<int, IEnumerable> withNulls)
    {
        _frame = frame;
        _withNulls = withNulls;
        var schema = new DataViewSchema.Builder();
        foreach (DataViewSchema.Column column in frame.Schema)
        {
            bool widens = withNulls.ContainsKey(column.Index) && column.Type != NumberDataViewType.Single;
            schema.AddColumn(column.Name, widens ? NumberDataViewType.Double : column.Type, column.Annotations);
        }

        Schema = schema.ToSchema();
    }

    public override DataViewSchema Schema { get; }

    /// <summary>The data itself, unless it is a DataFrame with null numbers or Booleans.</summary>
    public static IDataView Restore(IDataView data)
    {
        static object? Property(object owner, string name) => owner.GetType().GetProperty(name)?.GetValue(owner);
        if (
            data.GetType().FullName != "Microsoft.Data.Analysis.DataFrame"
            || Property(data, "Columns") is not IEnumerable<IEnumerable> columns
        )
        {
            return data;
        }

        var withNulls = new Dictionary<int, IEnumerable>();
        foreach ((IEnumerable column, DataViewSchema.Column declared) in columns.Zip(data.Schema))
        {
            bool hasNulls = Property(column, "NullCount") is > 0L;
            if (hasNulls && declared.Type is NumberDataViewType or BooleanDataViewType)
            {
                withNulls.Add(declared.Index, column);
            }
        }

        return withNulls.Count == 0 ? data : new DataFrameNulls(data, withNulls);
    }

    public override long? GetRowCount() => _frame.GetRowCount();

    public override DataViewRowCursor GetRowCursor(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        Random? rand = null
    ) => new Cursor(_frame.GetRowCursor(columnsNeeded.Select(column => _frame.Schema[column.Index])), this);

    private sealed class Cursor(DataViewRowCursor source, DataFrameNulls view) : WrappedCursor(source)
    {
        public override DataViewSchema Schema => view.Schema;

        public override bool MoveNext() => Source.MoveNext();

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!view._withNulls.TryGetValue(column.Index, out IEnumerable? values))
            {
                return Source.GetGetter<TValue>(Source.Schema[column.Index]);
            }

            IEnumerator cells = values.GetEnumerator();
            long position = -1;
            double Current()
            {
                for (; position < Position; position++)
                {
                    cells.MoveNext();
                }

                return Convert.ToDouble(cells.Current ?? double.NaN, CultureInfo.InvariantCulture);
            }

            ValueGetter<float> asSingle = (ref float value) => value = (float)Current();
            ValueGetter<double> asDouble = (ref double value) => value = Current();
            return asSingle as ValueGetter<TValue> ?? (ValueGetter<TValue>)(Delegate)asDouble;
        }
    }
}

using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet;

/// <summary>
/// Builds an <see cref="IDataView"/> from functions of the row number, for columns that are known only at run time.
/// Nothing is copied.
/// </summary>
/// <param name="rows">The number of rows.</param>
public sealed class DataViewBuilder(int rows)
{
    private readonly List<ArrayColumn> _columns = [];

    /// <summary>Adds a column of <see cref="float"/>, in which NaN is missing.</summary>
    /// <param name="name">The column.</param>
    /// <param name="value">Its value in a row, from 0.</param>
    public DataViewBuilder AddSingles(string name, Func<int, float> value) =>
        Add(ArrayColumn.Scalar(name, NumberDataViewType.Single, value));

    /// <summary>Adds a column of <see cref="double"/>, in which NaN is missing.</summary>
    /// <inheritdoc cref="AddSingles" path="/param"/>
    public DataViewBuilder AddDoubles(string name, Func<int, double> value) =>
        Add(ArrayColumn.Scalar(name, NumberDataViewType.Double, value));

    /// <summary>Adds a column of text, in which null is missing.</summary>
    /// <inheritdoc cref="AddSingles" path="/param"/>
    public DataViewBuilder AddText(string name, Func<int, string?> value) =>
        Add(ArrayColumn.Scalar(name, TextDataViewType.Instance, row => value(row).AsMemory()));

    /// <summary>The view of the columns added so far.</summary>
    public IDataView Build() => new ArrayDataView(rows, [.. _columns]);

    private DataViewBuilder Add(ArrayColumn column)
    {
        _columns.Add(column);
        return this;
    }
}

using System.Numerics;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>A column of vectors, whose width is known once a row has been read.</summary>
internal sealed class VectorColumn<T>(string[]? slotNames)
{
    public RowMatrix<T> Matrix { get; set; } = new(0);

    public string[]? SlotNames => slotNames;
}

/// <summary>Reads any number of columns in one pass. Ask for each, then call <see cref="Read"/> to fill them.</summary>
internal sealed class ColumnReader(IDataView given)
{
    private readonly IDataView _data = DataFrameNulls.Restore(given);
    private readonly List<ColumnRequest> _requests = [];

    public DataViewSchema Schema => _data.Schema;

    public List<double> Numbers(string name, string role, bool mayBeMissing = false)
    {
        DataViewSchema.Column column = ColumnKind.Number.Find(Schema, name, role);
        var values = new List<double>();

        void Add(double value)
        {
            bool isAllowed = double.IsFinite(value) || (mayBeMissing && double.IsNaN(value));
            if (!isAllowed)
            {
                throw new InvalidInputException(
                    $"The {role} column '{name}' is {value} in row {values.Count + 1}. Correct or remove that row."
                );
            }

            values.Add(value);
        }

        Request(column, row =>
        {
            Func<double> get = Getters.Number(row, column);
            return () => Add(get());
        });
        return values;
    }

    public LabelColumn Labels(string name, string role, bool mayBeMissing = false)
    {
        DataViewSchema.Column column = ColumnKind.Category.Find(Schema, name, role);
        var labels = new LabelColumn([], []);
        var codes = new Dictionary<string, int>(StringComparer.Ordinal);

        int CodeOf(string? label)
        {
            if (label is null)
            {
                return mayBeMissing
                    ? -1
                    : throw new InvalidInputException(
                        $"The {role} column '{name}' has no value in row {labels.Codes.Count + 1}. "
                            + $"Correct or remove that row."
                    );
            }

            if (!codes.TryGetValue(label, out int code))
            {
                code = labels.Values.Count;
                codes[label] = code;
                labels.Values.Add(label);
            }

            return code;
        }

        Request(column, row =>
        {
            Func<string?> get = Getters.Label(row, column);
            return () => labels.Codes.Add(CodeOf(get()));
        });
        return labels;
    }

    public VectorColumn<float> Features(string name) =>
        Vectors<float, float>(
            ColumnKind.Features.Find(Schema, name, "feature"),
            "feature",
            "Impute missing values first, as Causal().Transforms.FeaturizeCovariates does."
        );

    public VectorColumn<double> PerStudy(string name, string role, string cureIfAbsent = "")
    {
        const string Cure = "Every row needs a value for every study.";
        DataViewSchema.Column column = ColumnKind.PerStudy.Find(Schema, name, role, cureIfAbsent);
        return column.Type.RawType == typeof(VBuffer<float>) || column.Type.RawType == typeof(float)
            ? Vectors<float, double>(column, role, Cure)
            : Vectors<double, double>(column, role, Cure);
    }

    public void Read(Work work)
    {
        // Columns that are arrays are read faster one by one. Any other view may pay a whole row's cost in each pass.
        if (_data is ArrayDataView && _requests.Count > 0)
        {
            foreach (ColumnRequest request in _requests)
            {
                ReadInOnePass([request], work);
            }
        }
        else
        {
            ReadInOnePass([.. _requests], work);
        }
    }

    /// <summary>Asks for a column with a reader of the caller's own, which is called once per row.</summary>
    public void Request(DataViewSchema.Column column, Func<DataViewRow, Action> bind) =>
        _requests.Add(new ColumnRequest(column, bind));

    // GetRowCursor may split the work over threads and copy every value between them, which costs more than it saves.
    public static DataViewRowCursor SingleCursor(IDataView data, DataViewSchema.Column[] columns)
    {
        DataViewRowCursor[] cursors = data.GetRowCursorSet(columns, 1);
        if (cursors is [var only])
        {
            return only;
        }

        foreach (DataViewRowCursor cursor in cursors)
        {
            cursor.Dispose();
        }

        return data.GetRowCursor(columns);
    }

    private void ReadInOnePass(ColumnRequest[] requests, Work work)
    {
        DataViewSchema.Column[] columns =
        [
            .. requests.Select(request => request.Column).DistinctBy(column => column.Index),
        ];
        using DataViewRowCursor cursor = SingleCursor(_data, columns);
        Action[] readers = Array.ConvertAll(requests, request => request.Bind(cursor));
        bool isEmpty = true;
        while (cursor.MoveNext())
        {
            isEmpty = false;
            work.ThrowIfCancelled();
            foreach (Action read in readers)
            {
                read();
            }
        }

        if (isEmpty)
        {
            throw new InvalidInputException("The data has no rows. Check the file, and any filter before this step.");
        }
    }

    private VectorColumn<TOut> Vectors<TIn, TOut>(DataViewSchema.Column column, string role, string cure)
        where TIn : struct, INumberBase<TIn>
        where TOut : struct, INumberBase<TOut>
    {
        var result = new VectorColumn<TOut>(Getters.SlotNames(column));

        void Add(in VBuffer<TIn> vector)
        {
            if (result.Matrix.Rows == 0)
            {
                result.Matrix = new RowMatrix<TOut>(vector.Length);
            }

            if (vector.Length != result.Matrix.Width)
            {
                throw new InvalidInputException(
                    $"The {role} column '{column.Name}' has {vector.Length} values in row {result.Matrix.Rows + 1}, "
                        + $"but {result.Matrix.Width} in the rows before. Give every row the same length."
                );
            }

            Span<TOut> stored = result.Matrix.Append();
            ReadOnlySpan<TIn> values = vector.GetValues();
            ReadOnlySpan<int> slots = vector.GetIndices();
            for (int i = 0; i < values.Length; i++)
            {
                int slot = slots.IsEmpty ? i : slots[i];
                if (!TIn.IsFinite(values[i]))
                {
                    string slotName = result.SlotNames is { } names ? $" ('{names[slot]}')" : "";
                    throw new InvalidInputException(
                        $"The {role} column '{column.Name}' is {values[i]} in row {result.Matrix.Rows}, "
                            + $"slot {slot}{slotName}. {cure}"
                    );
                }

                stored[slot] = TOut.CreateTruncating(values[i]);
            }
        }

        Request(column, row =>
        {
            ValueGetter<VBuffer<TIn>> get =
                column.Type is VectorDataViewType
                    ? row.GetGetter<VBuffer<TIn>>(column)
                    : AsVector(row.GetGetter<TIn>(column));
            VBuffer<TIn> vector = default;
            return () =>
            {
                get(ref vector);
                Add(vector);
            };
        });
        return result;
    }

    private static ValueGetter<VBuffer<T>> AsVector<T>(ValueGetter<T> scalar)
    {
        var value = new T[1];
        return (ref VBuffer<T> vector) =>
        {
            scalar(ref value[0]);
            vector = new VBuffer<T>(1, value);
        };
    }

    private sealed record ColumnRequest(DataViewSchema.Column Column, Func<DataViewRow, Action> Bind);
}

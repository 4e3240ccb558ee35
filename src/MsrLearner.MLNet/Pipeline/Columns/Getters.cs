using System.Globalization;
using System.Numerics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>Reads a column as numbers or as labels, whatever its own type.</summary>
internal static class Getters
{
    public static Func<double> Number(DataViewRow row, DataViewSchema.Column column) =>
        Type.GetTypeCode(column.Type.RawType) switch
        {
            TypeCode.Boolean => Converted<bool, double>(row, column, value => value ? 1 : 0),
            TypeCode.Single => Widened<float>(row, column),
            TypeCode.Double => Widened<double>(row, column),
            TypeCode.SByte => Widened<sbyte>(row, column),
            TypeCode.Byte => Widened<byte>(row, column),
            TypeCode.Int16 => Widened<short>(row, column),
            TypeCode.UInt16 => Widened<ushort>(row, column),
            TypeCode.Int32 => Widened<int>(row, column),
            TypeCode.UInt32 => Widened<uint>(row, column),
            TypeCode.Int64 => Widened<long>(row, column),
            _ => Widened<ulong>(row, column),
        };

    /// <summary>The value as culture-free text, or null where it is missing.</summary>
    public static Func<string?> Label(DataViewRow row, DataViewSchema.Column column)
    {
        if (column.Type is KeyDataViewType)
        {
            return KeyLabel(Number(row, column), KeyNames(column));
        }

        return Type.GetTypeCode(column.Type.RawType) switch
        {
            TypeCode.Object => Converted<ReadOnlyMemory<char>, string?>(row, column, text =>
                text.Span.IsWhiteSpace() ? null : text.ToString()
            ),
            TypeCode.Boolean => Converted<bool, string?>(row, column, value => value ? "true" : "false"),
            TypeCode.Single => Converted<float, string?>(row, column, value =>
                float.IsFinite(value) ? Text(value + 0f) : null
            ),
            TypeCode.Int64 => Converted<long, string?>(row, column, Text),
            TypeCode.UInt64 => Converted<ulong, string?>(row, column, Text),
            _ => NumberLabel(Number(row, column)),
        };
    }

    /// <summary>The original values behind a key column, in key order.</summary>
    public static string[]? KeyNames(DataViewSchema.Column column, string annotation = "KeyValues")
    {
        if (column.Annotations.Schema.GetColumnOrNull(annotation)?.Type is not VectorDataViewType type)
        {
            return null;
        }

        return Type.GetTypeCode(type.ItemType.RawType) switch
        {
            TypeCode.Object when type.ItemType is TextDataViewType => Names<ReadOnlyMemory<char>>(value =>
                value.ToString()
            ),
            TypeCode.Boolean => Names<bool>(value => value ? "true" : "false"),
            TypeCode.Single => Names<float>(Text),
            TypeCode.Double => Names<double>(Text),
            TypeCode.SByte => Names<sbyte>(Text),
            TypeCode.Byte => Names<byte>(Text),
            TypeCode.Int16 => Names<short>(Text),
            TypeCode.UInt16 => Names<ushort>(Text),
            TypeCode.Int32 => Names<int>(Text),
            TypeCode.UInt32 => Names<uint>(Text),
            TypeCode.Int64 => Names<long>(Text),
            TypeCode.UInt64 => Names<ulong>(Text),
            _ => null,
        };

        string[] Names<T>(Func<T, string> format)
        {
            VBuffer<T> values = default;
            column.Annotations.GetValue(annotation, ref values);
            return [.. values.DenseValues().Select(format)];
        }
    }

    public static string[]? SlotNames(DataViewSchema.Column column)
    {
        if (!column.HasSlotNames())
        {
            return null;
        }

        VBuffer<ReadOnlyMemory<char>> names = default;
        column.GetSlotNames(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }

    private static Func<string?> KeyLabel(Func<double> getKey, string[]? names) =>
        () =>
        {
            double key = getKey();
            if (key == 0)
            {
                return null;
            }

            return names?[(int)key - 1] ?? FormattableString.Invariant($"key {key}");
        };

    // Adding 0 turns −0 into 0, so that the two are one label.
    private static Func<string?> NumberLabel(Func<double> getNumber) =>
        () =>
        {
            double value = getNumber();
            return double.IsFinite(value) ? Text(value + 0.0) : null;
        };

    private static string Text<T>(T value)
        where T : IFormattable => value.ToString(null, CultureInfo.InvariantCulture);

    private static Func<double> Widened<T>(DataViewRow row, DataViewSchema.Column column)
        where T : struct, INumberBase<T>
    {
        ValueGetter<T> getter = row.GetGetter<T>(column);
        return () =>
        {
            T value = default;
            getter(ref value);
            return double.CreateTruncating(value);
        };
    }

    private static Func<TOut> Converted<TIn, TOut>(
        DataViewRow row,
        DataViewSchema.Column column,
        Func<TIn, TOut> convert
    )
    {
        ValueGetter<TIn> getter = row.GetGetter<TIn>(column);
        TIn value = default!;
        return () =>
        {
            getter(ref value);
            return convert(value);
        };
    }
}

using System.Text;
using System.Text.Unicode;
using Apache.Arrow;
using Apache.Arrow.Arrays;
using Apache.Arrow.Types;
using CultureInfo = System.Globalization.CultureInfo;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>Turns a column of Apache Arrow's into the cells of an <see cref="ITypedFile"/>.</summary>
internal static class ArrowCells
{
    /// <returns>The cell of each row.</returns>
    /// <exception cref="NotSupportedException">No table's cell could hold such values.</exception>
    public static Func<int, object?> Of(IArrowArray array, bool keepsDurations)
    {
        Func<int, object?> present = Present(array, keepsDurations);
        return row => array.IsNull(row) ? null : present(row);
    }

    private static Func<int, object?> Present(IArrowArray array, bool keepsDurations) =>
        array switch
        {
            NullArray => _ => null,
            DictionaryArray coded => Decoded(coded, keepsDurations),
            DurationArray spans when !keepsDurations => row =>
                Seconds(spans.Values[row], spans.DataType.Unit) / TimeSpan.SecondsPerDay,
            Date32Array days => row => Dated((double)days.Values[row] * TimeSpan.SecondsPerDay, Calendar.Date),
            Date64Array days => row => Dated(Seconds(days.Values[row], TimeUnit.Millisecond), Calendar.Date),
            TimestampArray times => row => Dated(Seconds(times.Values[row], UnitOf(times)), Calendar.DateTime),
            Time32Array times => row => Dated(Seconds(times.Values[row], UnitOf(times)), Calendar.Time),
            Time64Array times => row => Dated(Seconds(times.Values[row], UnitOf(times)), Calendar.Time),
            Decimal32Array numbers => row => Exact(numbers.GetString(row)!),
            Decimal64Array numbers => row => Exact(numbers.GetString(row)!),
            Decimal128Array numbers => row => Exact(numbers.GetString(row)!),
            Decimal256Array numbers => row => Exact(numbers.GetString(row)!),
            BinaryArray texts => row => Text(texts.GetBytes(row)),
            LargeBinaryArray texts => row => Text(texts.GetBytes(row)),
            BinaryViewArray texts => row => Text(texts.GetBytes(row)),
            FixedSizeBinaryArray texts => row => Text(texts.GetBytes(row)),
            BooleanArray flags => row => flags.GetValue(row),
            PrimitiveArray<Half> numbers => row => (float)numbers.Values[row],
            PrimitiveArray<float> numbers => Plain(numbers),
            PrimitiveArray<double> numbers => Plain(numbers),
            PrimitiveArray<sbyte> numbers => Plain(numbers),
            PrimitiveArray<short> numbers => Plain(numbers),
            PrimitiveArray<int> numbers => Plain(numbers),
            PrimitiveArray<long> numbers => Plain(numbers),
            PrimitiveArray<byte> numbers => Plain(numbers),
            PrimitiveArray<ushort> numbers => Plain(numbers),
            PrimitiveArray<uint> numbers => Plain(numbers),
            PrimitiveArray<ulong> numbers => Plain(numbers),
            _ => throw new NotSupportedException($"their type is {array.Data.DataType.Name}"),
        };

    private static Func<int, object?> Plain<T>(PrimitiveArray<T> numbers)
        where T : struct, IEquatable<T> => row => numbers.Values[row];

    // A factor of R's, or a categorical of pandas'.
    private static Func<int, object?> Decoded(DictionaryArray coded, bool keepsDurations)
    {
        Func<int, object?> code = Present(coded.Indices, keepsDurations);
        Func<int, object?> value = Of(coded.Dictionary, keepsDurations);
        return row => value(Convert.ToInt32(code(row), CultureInfo.InvariantCulture));
    }

    private static TimeUnit UnitOf(IArrowArray times) => ((TimeBasedType)times.Data.DataType).Unit;

    private static double Seconds(long count, TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Second => count,
            TimeUnit.Millisecond => count / 1e3,
            TimeUnit.Microsecond => count / 1e6,
            _ => count / 1e9,
        };

    private static object Dated(double seconds, Calendar calendar) =>
        StoredValues.OnCalendar(seconds, DateTime.UnixEpoch, calendar);

    // A decimal keeps every digit of a long identifier, where it has the room.
    private static object Exact(string number) =>
        decimal.TryParse(number, CultureInfo.InvariantCulture, out decimal exact)
            ? exact
            : double.Parse(number, CultureInfo.InvariantCulture);

    private static string Text(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : Convert.ToHexString(bytes);
}

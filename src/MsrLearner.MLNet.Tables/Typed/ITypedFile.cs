using System.Globalization;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>What a column's numbers stand for.</summary>
internal enum Calendar
{
    None,
    Date,
    DateTime,
    Time,
}

/// <summary>A column of a file that stores types.</summary>
internal sealed record TypedColumn(string Name)
{
    /// <summary>Its variable label; empty if it has none.</summary>
    public string Title { get; init; } = "";

    /// <summary>Words for some of its values, by the value as text.</summary>
    public IReadOnlyDictionary<string, string>? Labels { get; init; }
}

/// <summary>
/// An open file that stores types. A cell is null where it is missing, and otherwise text, a Boolean, a number or a
/// date.
/// </summary>
internal interface ITypedFile : IDisposable
{
    IReadOnlyList<TypedColumn> Columns { get; }

    /// <summary>What the user should know of the file.</summary>
    IEnumerable<Notice> Warnings => [];

    /// <summary>Read once. The same array may be filled again for each row.</summary>
    IEnumerable<object?[]> Rows();
}

/// <summary>Turns stored values into the text that a CSV would hold.</summary>
internal static class StoredValues
{
    public static DateTime Year1960 { get; } = new(1960, 1, 1);

    public static string Text(object? value) =>
        value switch
        {
            bool flag => flag ? "TRUE" : "FALSE",
            DateTime date => date.ToString(
                date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFF",
                CultureInfo.InvariantCulture
            ),
            DateOnly date => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            TimeOnly time => time.ToString("HH:mm:ss.FFF", CultureInfo.InvariantCulture),
            double.NaN or float.NaN => "",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>A count of seconds as a date or a time of day; the count itself if no calendar reaches it.</summary>
    public static object OnCalendar(double seconds, DateTime origin, Calendar calendar)
    {
        double ticks =
            (calendar == Calendar.Time ? 0 : origin.Ticks) + Math.Round(seconds * 1000) * TimeSpan.TicksPerMillisecond;
        return calendar switch
        {
            Calendar.Time when ticks is >= 0 and < TimeSpan.TicksPerDay => new TimeOnly((long)ticks),
            Calendar.Date or Calendar.DateTime when ticks >= 0 && ticks < DateTime.MaxValue.Ticks =>
                origin.AddMilliseconds(Math.Round(seconds * 1000)),
            _ => seconds,
        };
    }
}

using System.Globalization;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>Makes text from a file safe to show.</summary>
internal static class PlainText
{
    /// <summary>Control characters are not valid in XML, and would move a terminal's cursor.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) || letter is '\uFFFE' or '\uFFFF' ? ' ' : letter));

    /// <summary>As in "a, b and c".</summary>
    public static string Listed(string[] items) =>
        items.Length < 2 ? string.Concat(items) : $"{string.Join(", ", items.SkipLast(1))} and {items[^1]}";

    public static string Shorten(string text, int length) =>
        text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 2]) ? length - 2 : length - 1)] + "…";

    /// <summary>Cuts out the middle, since names that start alike, such as "dose = 1", differ at their ends.</summary>
    public static string ShortenName(string name, int length)
    {
        if (name.Length <= length)
        {
            return name;
        }

        int ending = length / 3;
        string end = name[^ending..];
        return Shorten(name, length - ending) + (end is [var first, ..] && char.IsLowSurrogate(first) ? end[1..] : end);
    }

    /// <summary>Reports are in English, so their numbers are too, whatever the caller's culture.</summary>
    public static T InEnglish<T>(Func<T> write)
    {
        CultureInfo callers = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return write();
        }
        finally
        {
            CultureInfo.CurrentCulture = callers;
        }
    }
}

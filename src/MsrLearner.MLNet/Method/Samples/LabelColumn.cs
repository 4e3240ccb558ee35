using System.Globalization;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// A column of labels: the distinct values as first met, and each row's index among them (−1 where missing).
/// </summary>
internal sealed record LabelColumn(List<string> Values, List<int> Codes)
{
    /// <summary>By value if every name is a number, and otherwise by letter.</summary>
    public static string[] Sorted(IReadOnlyCollection<string> names)
    {
        bool allNumbers = names.All(name =>
            double.TryParse(name, NumberStyles.Float, CultureInfo.InvariantCulture, out _)
        );
        return
        [
            .. names
                .OrderBy(name => allNumbers ? double.Parse(name, CultureInfo.InvariantCulture) : 0)
                .ThenBy(name => name, StringComparer.OrdinalIgnoreCase)
                .ThenBy(name => name, StringComparer.Ordinal),
        ];
    }
}

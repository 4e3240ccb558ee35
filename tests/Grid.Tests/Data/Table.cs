using System.Globalization;

namespace Grid.Tests;

/// <param name="Name">Its header.</param>
/// <param name="ValueOf">A double or a string.</param>
/// <param name="IsFactor">Whether a format with value labels holds it as labelled codes. Text must be a factor.</param>
internal sealed record Column(string Name, Func<Person, object?> ValueOf, bool IsFactor = false);

/// <summary>
/// The data of a case, before it takes any file format. A cell is a double, a string, or null for a blank.
/// </summary>
internal sealed record Table(Column[] Columns, object?[][] Rows)
{
    public string[] Names => [.. Columns.Select(column => column.Name)];

    /// <summary>A cell as a plain CSV has it.</summary>
    public static string Text(object? cell) => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "";

    /// <summary>Numbers a factor's labels, which are sorted. By default from 1, as R's haven does.</summary>
    public Func<string[], int[]> Numbering { get; init; } = labels => [.. Enumerable.Range(1, labels.Length)];

    /// <summary>By factor, the code of each label.</summary>
    public Dictionary<string, Dictionary<string, int>> Codes()
    {
        Dictionary<string, int> Of(Column factor)
        {
            string[] labels =
            [
                .. Cells(factor.Name).OfType<object>().Select(Text).Distinct().Order(StringComparer.Ordinal),
            ];
            return labels.Zip(Numbering(labels)).ToDictionary();
        }

        return Columns.Where(column => column.IsFactor).ToDictionary(column => column.Name, Of);
    }

    public object?[] Cells(string column)
    {
        int place = Array.IndexOf(Names, column);
        return [.. Rows.Select(row => row[place])];
    }
}

namespace Grid.Tests;

/// <summary>Writes delimited text. No cell of the grid needs quotes.</summary>
internal static class CsvFile
{
    public static void WritePlain(Table table, string path) => Write(table, path, ',', Table.Text);

    public static void WriteWithDecimalCommas(Table table, string path) => Write(table, path, ';', WithDecimalComma);

    private static string WithDecimalComma(object? cell) =>
        cell is double ? Table.Text(cell).Replace('.', ',') : Table.Text(cell);

    private static void Write(Table table, string path, char separator, Func<object?, string> textOf)
    {
        string header = string.Join(separator, table.Names);
        IEnumerable<string> rows = table.Rows.Select(row => string.Join(separator, row.Select(textOf)));
        File.WriteAllLines(path, [header, .. rows]);
    }
}

using System.Text;

namespace Grid.Tests;

/// <summary>
/// Writes an uncompressed SPSS file of numbers, with names of up to eight letters. A factor has value labels.
/// </summary>
internal static class SpssFile
{
    public static void Write(Table table, string path)
    {
        const int PlainFormat = 5 << 16 | 8 << 8 | 2;
        Dictionary<string, Dictionary<string, int>> codes = table.Codes();
        using var file = new BinaryWriter(File.Create(path));
        void Text(string text, int width) => file.Write(Encoding.ASCII.GetBytes(text.PadRight(width)));
        void Numbers(params int[] numbers) => Array.ForEach(numbers, file.Write);

        // The layout, the columns, no compression, no weight, the rows, and the bias that compression would use.
        Text("$FL2", 64);
        Numbers(2, table.Columns.Length, 0, 0, table.Rows.Length);
        file.Write(100.0);
        Text("", 84);
        foreach (string name in table.Names)
        {
            Numbers(2, 0, 0, 0, PlainFormat, PlainFormat);
            Text(name, 8);
        }

        foreach ((string factor, Dictionary<string, int> labels) in codes)
        {
            Numbers(3, labels.Count);
            foreach ((string label, int code) in labels)
            {
                file.Write((double)code);
                file.Write((byte)label.Length);
                Text(label, label.Length / 8 * 8 + 7);
            }

            Numbers(4, 1, 1 + Array.IndexOf(table.Names, factor));
        }

        Numbers(999, 0);
        foreach ((string name, object? cell) in table.Rows.SelectMany(row => table.Names.Zip(row)))
        {
            double? code = cell is null ? null : codes.GetValueOrDefault(name)?[Table.Text(cell)];
            file.Write(code ?? (double?)cell ?? double.MinValue);
        }
    }
}

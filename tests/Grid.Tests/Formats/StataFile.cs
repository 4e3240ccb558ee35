using System.Text;

namespace Grid.Tests;

/// <summary>
/// Writes Stata's format 114. A factor becomes codes with value labels.
/// </summary>
internal static class StataFile
{
    private const byte LongType = 253;
    private const byte DoubleType = 255;
    private const int MissingLong = 2_147_483_621;
    private const int NameWidth = 33;
    private const int DisplayFormatWidth = 49;
    private const int DescriptionWidth = 81;
    private const int TimestampWidth = 18;

    private static readonly double s_missingDouble = Math.ScaleB(1, 1023);

    public static void Write(Table table, string path)
    {
        Dictionary<string, Dictionary<string, int>> labelsOfFactor = table.Codes();
        using var file = new BinaryWriter(File.Create(path));
        WriteHeader(file, table);
        WriteColumnDescriptions(file, table.Columns);
        foreach (object?[] row in table.Rows)
        {
            foreach ((Column column, object? cell) in table.Columns.Zip(row))
            {
                WriteCell(file, cell, labelsOfFactor.GetValueOrDefault(column.Name));
            }
        }

        foreach ((string name, Dictionary<string, int> labels) in labelsOfFactor)
        {
            WriteLabels(file, name, labels);
        }
    }

    private static void WriteHeader(BinaryWriter file, Table table)
    {
        const byte Format = 114;
        const byte LittleEndian = 2;
        const byte DataFile = 1;
        file.Write([Format, LittleEndian, DataFile, 0]);
        file.Write((short)table.Columns.Length);
        file.Write(table.Rows.Length);
        file.Write(new byte[DescriptionWidth + TimestampWidth]);
    }

    private static void WriteColumnDescriptions(BinaryWriter file, Column[] columns)
    {
        byte[] types = [.. columns.Select(column => column.IsFactor ? LongType : DoubleType)];
        byte[] noSortOrder = new byte[sizeof(short) * (columns.Length + 1)];
        byte[] noExpansionFields = new byte[1 + sizeof(int)];
        file.Write(types);
        WritePadded(file, NameWidth, columns.Select(column => column.Name));
        file.Write(noSortOrder);
        WritePadded(file, DisplayFormatWidth, columns.Select(_ => "%10.0g"));

        // A factor's set of labels takes the factor's own name.
        WritePadded(file, NameWidth, columns.Select(column => column.IsFactor ? column.Name : ""));
        WritePadded(file, DescriptionWidth, columns.Select(_ => ""));
        file.Write(noExpansionFields);
    }

    private static void WriteCell(BinaryWriter file, object? cell, Dictionary<string, int>? labels)
    {
        if (labels is null)
        {
            file.Write((double?)cell ?? s_missingDouble);
        }
        else
        {
            file.Write(cell is null ? MissingLong : labels[Table.Text(cell)]);
        }
    }

    private static void WriteLabels(BinaryWriter file, string name, Dictionary<string, int> codes)
    {
        string[] labels = [.. codes.Keys];
        byte[] text = Encoding.ASCII.GetBytes(string.Concat(labels.Select(label => label + '\0')));
        IEnumerable<int> starts = labels.Select((_, index) => labels.Take(index).Sum(label => label.Length + 1));

        int[] numbers = [labels.Length, text.Length, .. starts, .. codes.Values];
        byte[] padding = new byte[3];
        file.Write(sizeof(int) * numbers.Length + text.Length);
        WritePadded(file, NameWidth, [name]);
        file.Write(padding);
        foreach (int number in numbers)
        {
            file.Write(number);
        }

        file.Write(text);
    }

    private static void WritePadded(BinaryWriter file, int width, IEnumerable<string> texts)
    {
        foreach (string text in texts)
        {
            file.Write(Encoding.ASCII.GetBytes(text.PadRight(width, '\0')));
        }
    }
}

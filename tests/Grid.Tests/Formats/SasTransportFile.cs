using System.Buffers.Binary;
using System.Text;

namespace Grid.Tests;

/// <summary>Writes SAS transport, version 5. It has no value labels, so a factor of words is text.</summary>
internal static class SasTransportFile
{
    private const int Card = 80;
    private const int TextWidth = 24;

    public static void Write(Table table, string path)
    {
        bool[] isText = [.. table.Names.Select(name => table.Cells(name).Any(cell => cell is string))];
        using var file = new BinaryWriter(File.Create(path));
        void Text(string text, int width) => file.Write(Encoding.ASCII.GetBytes(text.PadRight(width)));
        void Header(string kind, string numbers = "") =>
            Text($"HEADER RECORD*******{kind, -8}HEADER RECORD!!!!!!!{numbers.PadRight(30, '0')}", Card);
        void EndCard() => Text("", (int)(Card - file.BaseStream.Position % Card) % Card);

        Header("LIBRARY");
        Text("", 2 * Card);
        Header("MEMBER", "000000000000000001600000000140");
        Header("DSCRPTR");
        Text("", 2 * Card);
        Header("NAMESTR", $"{table.Columns.Length:0000000000}");
        foreach ((string name, bool holdsText) in table.Names.Zip(isText))
        {
            file.Write((byte[])[0, (byte)(holdsText ? 2 : 1), 0, 0, 0, (byte)(holdsText ? TextWidth : 8), 0, 0]);
            Text(name, 132);
        }

        EndCard();
        Header("OBS");
        foreach ((object? cell, bool holdsText) in table.Rows.SelectMany(row => row.Zip(isText)))
        {
            if (holdsText)
            {
                Text(Table.Text(cell), TextWidth);
            }
            else
            {
                file.Write(
                    BinaryPrimitives.ReverseEndianness(cell is double number ? IbmFloat(number) : (ulong)'.' << 56)
                );
            }
        }

        EndCard();
    }

    // A sign, a power of 16 and a fraction of 56 bits.
    private static ulong IbmFloat(double number)
    {
        if (number == 0)
        {
            return 0;
        }

        int power = (Math.ILogB(number) >> 2) + 1;
        ulong fraction = (ulong)Math.ScaleB(Math.Abs(number), 56 - 4 * power);
        return (number < 0 ? 1UL << 63 : 0) | (ulong)(64 + power) << 56 | fraction;
    }
}

using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>
/// The format lets a Boolean be "true" as well as "1", but the workbook reader knows only "1", and would take such a
/// cell for false and such a 1904 calendar for the 1900 one.
/// </summary>
internal static partial class WorkbookRepair
{
    /// <returns>The workbook with those respelt; null if it has none.</returns>
    public static byte[]? Of(ZipArchive workbook)
    {
        if (!workbook.Entries.Any(MayNeedIt))
        {
            return null;
        }

        using var repaired = new MemoryStream();
        using (var archive = new ZipArchive(repaired, ZipArchiveMode.Create))
        {
            foreach (ZipArchiveEntry entry in workbook.Entries)
            {
                // Latin-1 carries any bytes through unchanged.
                using var reader = new StreamReader(
                    entry.Open(),
                    Encoding.Latin1,
                    detectEncodingFromByteOrderMarks: false
                );
                using var writer = new StreamWriter(
                    archive.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open(),
                    Encoding.Latin1
                );
                writer.Write(SpeltOut().Replace(reader.ReadToEnd(), "${before}1"));
            }
        }

        return repaired.ToArray();
    }

    private static bool MayNeedIt(ZipArchiveEntry entry)
    {
        const int Overlap = 32;
        using Stream content = entry.Open();
        var buffer = new byte[1 << 16];
        while (
            entry.Name != "sharedStrings.xml"
            && content.ReadAtLeast(buffer.AsSpan(Overlap), buffer.Length - Overlap, throwOnEndOfStream: false) > 0
        )
        {
            if (
                buffer.AsSpan().IndexOf("v>true<"u8) >= 0
                || buffer.AsSpan().IndexOf("1904=\"true"u8) >= 0
                || buffer.AsSpan().IndexOf("1904='true"u8) >= 0
            )
            {
                return true;
            }

            buffer.AsSpan(^Overlap).CopyTo(buffer);
        }

        return false;
    }

    [GeneratedRegex(
        """(?<before>date1904=["']|\st=["']b["'][^<>]*>\s*(<(\w+:)?f\b[^<]*(</(\w+:)?f>)?\s*)?<(\w+:)?v>)true"""
    )]
    private static partial Regex SpeltOut();
}

using System.Globalization;
using System.IO.Compression;
using ExcelDataReader;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>The rows of one sheet of an Excel workbook, as text.</summary>
internal sealed class SheetSource : IRowSource
{
    private readonly IExcelDataReader _workbook;
    private readonly string _name;
    private string[] _cells = [];

    private SheetSource(string path, string name, int sheet)
    {
        _name = name;
        _workbook = Guarded(name, () => ExcelReaderFactory.CreateReader(File.OpenRead(path)));
        for (int skipped = 0; skipped < sheet; skipped++)
        {
            Guarded(name, _workbook.NextResult);
        }
    }

    public long Line { get; private set; }

    public int Cells => _cells.Length;

    public int Length => _cells.Sum(cell => cell.Length);

    public ReadOnlySpan<char> this[int cell] => _cells[cell];

    /// <summary>One reading per sheet; null if the file is not a workbook.</summary>
    public static Reading[]? Readings(string path, string name)
    {
        var start = new byte[4];
        using (FileStream file = File.OpenRead(path))
        {
            file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        }

        if (start is [(byte)'P', (byte)'K', 3, 4])
        {
            using ZipArchive archive = Guarded(name, () => ZipFile.OpenRead(path));

            // The reader holds the shared strings in memory, at several times their size.
            Limits.Check(
                Guarded(name, () => archive.Entries.Sum(entry => entry.Length * (entry.Name == "sharedStrings.xml" ? 5 : 1))),
                Limits.UnpackedWorkbook, "bytes in an unpacked workbook", "Save the sheet as CSV.");
        }
        else if (start is not [0xD0, 0xCF, 0x11, 0xE0])
        {
            return null;
        }

        using var first = new SheetSource(path, name, 0);
        var readings = new List<Reading>();
        do
        {
            int sheet = readings.Count;
            readings.Add(new Reading(first._workbook.Name ?? "", null, () => new SheetSource(path, name, sheet)));
        }
        while (Guarded(name, first._workbook.NextResult));
        return [.. readings];
    }

    public bool IsStoredNumber(int cell) => cell < _cells.Length && _workbook.GetValue(cell) is double;

    public bool Next()
    {
        if (!Guarded(_name, _workbook.Read))
        {
            return false;
        }

        Line++;
        _cells = [.. Enumerable.Range(0, _workbook.FieldCount).Select(cell => _workbook.GetValue(cell) switch
        {
            bool flag => flag ? "TRUE" : "FALSE",
            DateTime date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        })];
        return true;
    }

    public void Dispose() => _workbook.Dispose();

    private static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InvalidInputException($"{name} cannot be read as an Excel workbook ({error.Message}) Save it again, or as CSV.", error);
        }
    }
}

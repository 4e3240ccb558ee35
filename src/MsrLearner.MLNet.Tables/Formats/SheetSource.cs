using System.IO.Compression;
using ExcelDataReader;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Typed;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>The rows of one sheet of an Excel workbook, as text.</summary>
internal sealed class SheetSource : IRowSource
{
    private readonly IExcelDataReader _workbook;
    private readonly string _name;
    private readonly List<(CellRange Range, object? Value)> _openMerges = [];
    private readonly ILookup<int, CellRange> _mergesByFirstRow;
    private object?[] _values = [];
    private string[] _cells = [];
    private (long Count, long First) _hidden;

    private SheetSource(Func<Stream> open, string name, int sheet)
    {
        _name = name;
        _workbook = Guarded(name, () => ExcelReaderFactory.CreateReader(open()));
        for (int skipped = 0; skipped < sheet; skipped++)
        {
            Guarded(name, _workbook.NextResult);
        }

        _mergesByFirstRow = (_workbook.MergeCells ?? []).ToLookup(range => range.FromRow);
    }

    public long Line { get; private set; }

    public int Cells => _cells.Length;

    public int Length => _cells.Sum(cell => cell.Length);

    public IEnumerable<Notice> Warnings =>
        _hidden.Count == 0
            ? []
            :
            [
                $"{_name} has hidden rows, which were read like the others: {_hidden.Count}, the first on line "
                    + $"{_hidden.First}. If a filter was meant to leave them out, delete them.",
            ];

    public ReadOnlySpan<char> this[int cell] => _cells[cell];

    /// <summary>One reading per sheet; null if the file is not a workbook.</summary>
    public static Reading[]? Readings(string path, string name)
    {
        var start = new byte[4];
        using (FileStream file = SharedFile.Open(path))
        {
            file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        }

        byte[]? repaired = null;
        if (start is [(byte)'P', (byte)'K', 3, 4])
        {
            using ZipArchive archive = Guarded(name, () => new ZipArchive(SharedFile.Open(path)));

            // The reader holds the shared strings in memory, at several times their size.
            Limits.Check(
                Guarded(name, () =>
                    archive.Entries.Sum(entry => entry.Length * (entry.Name == "sharedStrings.xml" ? 5 : 1))
                ),
                Limits.UnpackedWorkbook,
                "bytes in an unpacked workbook",
                $"Save the sheet as CSV."
            );
            repaired = Guarded(name, () => WorkbookRepair.Of(archive));
        }
        else if (start is not [0xD0, 0xCF, 0x11, 0xE0])
        {
            return null;
        }

        Stream Open() => repaired is null ? SharedFile.Open(path) : new MemoryStream(repaired);
        using var first = new SheetSource(Open, name, 0);
        var readings = new List<Reading>();
        do
        {
            int sheet = readings.Count;
            readings.Add(new Reading(first._workbook.Name ?? "", null, () => new SheetSource(Open, name, sheet)));
        } while (Guarded(name, first._workbook.NextResult));
        return [.. readings];
    }

    public bool IsStoredNumber(int cell) => cell < _values.Length && _values[cell] is double;

    public bool Next()
    {
        if (!Guarded(_name, _workbook.Read))
        {
            return false;
        }

        Line++;
        _values = [.. Enumerable.Range(0, _workbook.FieldCount).Select(_workbook.GetValue)];
        FillMergedCells();
        if (_workbook.RowHeight == 0 && _values.Any(value => value is not null))
        {
            _hidden = (_hidden.Count + 1, _hidden.Count == 0 ? Line : _hidden.First);
        }

        _cells = Array.ConvertAll(_values, StoredValues.Text);
        return true;
    }

    public void Dispose() => _workbook.Dispose();

    private void FillMergedCells()
    {
        int row = (int)Line - 1;
        _openMerges.RemoveAll(merge => merge.Range.ToRow < row);
        _openMerges.AddRange(
            _mergesByFirstRow[row].Select(range => (range, _values.ElementAtOrDefault(range.FromColumn)))
        );
        foreach ((CellRange range, object? value) in _openMerges)
        {
            // Text spread over a row from its start, with nothing beside it, is a title or a footnote.
            bool isBanner =
                value is string
                && range.FromColumn == 0
                && range.ToColumn > 0
                && _values.Skip(1).All(other => other is null);
            for (int cell = range.FromColumn; !isBanner && cell <= Math.Min(range.ToColumn, _values.Length - 1); cell++)
            {
                _values[cell] = value;
            }
        }
    }

    private static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InvalidInputException(
                $"{name} cannot be read as an Excel workbook ({error.Message}) Save it again, or as CSV.",
                error
            );
        }
    }
}

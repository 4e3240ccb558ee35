using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Typed;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>
/// The rows of a file that stores types, as text: its names, and then its cases, whose line is their number. A labelled
/// value is its code.
/// </summary>
internal sealed class TypedSource : IRowSource
{
    private readonly string _name;
    private readonly Format _format;
    private readonly ITypedFile _file;
    private readonly IEnumerator<object?[]> _rows;
    private readonly Partition[] _partitions;
    private readonly string[] _cells;

    private TypedSource(string name, Format format, ITypedFile file, Partition[] partitions)
    {
        _name = name;
        _format = format;
        _file = file;
        _rows = file.Rows().GetEnumerator();
        _partitions = partitions;
        _cells = [.. file.Columns.Select(column => column.Name), .. partitions.Select(partition => partition.Column)];
    }

    public long Line { get; private set; } = -1;

    public int Cells => _cells.Length;

    public int Length => _cells.Sum(cell => cell.Length);

    public IEnumerable<Notice> Warnings => _file.Warnings.Select(Notice (warning) => $"{_name} {warning}");

    private int Stored => _file.Columns.Count;

    public ReadOnlySpan<char> this[int cell] => _cells[cell];

    /// <param name="path">The file.</param>
    /// <param name="name">What to call it.</param>
    /// <param name="start">Its first bytes.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="partitions">Columns to add, unless it has them.</param>
    /// <returns>Null if the file is of no such format.</returns>
    public static Reading? Reading(
        string path,
        string name,
        ReadOnlySpan<byte> start,
        ReadOptions options,
        IEnumerable<Partition> partitions
    )
    {
        if (FormatOf(start, options) is not { } format)
        {
            return null;
        }

        using ITypedFile first = Open(path, name, format);
        string[] columns = [.. first.Columns.Select(column => column.Name)];
        Partition[] added = [.. partitions.Where(partition => Names.Find(columns, partition.Column) < 0)];
        return new Reading(null, null, () => new TypedSource(name, format, Open(path, name, format), added))
        {
            IsTyped = true,
            Titles = [.. first.Columns.Select(column => column.Title)],
            Labels = Guarded(name, format, () => LabelsOf(first)),
        };
    }

    public bool IsStoredNumber(int cell) => Line > 0 && cell < Stored && _rows.Current[cell] is not string;

    public bool Next()
    {
        bool moved = Line++ < 0 || Guarded(_name, _format, _rows.MoveNext);
        for (int cell = 0; moved && Line > 0 && cell < _cells.Length; cell++)
        {
            _cells[cell] = cell < Stored ? StoredValues.Text(_rows.Current[cell]) : _partitions[cell - Stored].Value;
        }

        return moved;
    }

    public void Dispose()
    {
        _rows.Dispose();
        _file.Dispose();
    }

    private static Format? FormatOf(ReadOnlySpan<byte> start, ReadOptions options)
    {
        ByteReader Bytes(Stream stream) =>
            new(stream) { Encoding = options.Encoding is { } given ? TextEncoding.Named(given) : null };

        if (StataFile.Starts(start))
        {
            return new("a Stata", stream => new StataFile(Bytes(stream), options.KeepsStoredCounts));
        }

        if (SpssFile.Starts(start))
        {
            return new("an SPSS", stream => new SpssFile(Bytes(stream)));
        }

        if (SasTransportFile.Starts(start))
        {
            return new("a SAS transport", stream => new SasTransportFile(Bytes(stream)));
        }

        ParquetFile? latest = null;
        ITypedFile Parquet(Stream stream) => latest = new ParquetFile(stream, options.KeepsStoredCounts, latest);
        return ParquetFile.Starts(start) ? new Format("a Parquet", Parquet) { IsOurs = false } : null;
    }

    private static Dictionary<int, ValueLabels> LabelsOf(ITypedFile file)
    {
        Dictionary<int, ValueLabels> byCell = file
            .Columns.Index()
            .Where(column => column.Item.Labels is { Count: > 0 })
            .ToDictionary(column => column.Index, column => new ValueLabels(column.Item.Labels!));

        foreach (object?[] row in byCell.Count > 0 ? file.Rows() : [])
        {
            foreach ((int cell, ValueLabels labels) in byCell)
            {
                labels.Count(StoredValues.Text(row[cell]).Trim());
            }
        }

        return byCell;
    }

    private static ITypedFile Open(string path, string name, Format format)
    {
        FileStream stream = SharedFile.Open(path);
        try
        {
            return Guarded(name, format, () => format.Open(stream));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    // Our own readers throw only these two, so that any other failure shows as the fault that it is.
    private static T Guarded<T>(string name, Format format, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is InvalidDataException or EndOfStreamException
                || (!format.IsOurs && error is not InvalidInputException)
            )
        {
            string cause =
                error is EndOfStreamException
                    ? "it ends early, or a length in it is wrong"
                    : error.Message.TrimEnd('.');
            throw new InvalidInputException(
                $"{name} cannot be read as {format.Title} file: {cause}. Copy or save it again, or save it as CSV.",
                error
            );
        }
    }

    private sealed record Format(string Title, Func<Stream, ITypedFile> Open)
    {
        public bool IsOurs { get; init; } = true;
    }
}

using MsrLearner.MLNet.Tables.Typed;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>
/// The rows of a file that stores types, as text: its names, and then its cases, whose line is their number.
/// </summary>
internal sealed class TypedSource : IRowSource
{
    private readonly string _name;
    private readonly Format _format;
    private readonly ITypedFile _file;
    private readonly IEnumerator<object?[]> _rows;
    private readonly string[] _cells;
    private readonly bool[] _showsLabels;

    private TypedSource(string name, Format format, ITypedFile file, bool[] showsLabels)
    {
        (_name, _format, _file, _rows, _showsLabels) = (
            name,
            format,
            file,
            file.Rows().GetEnumerator(),
            [.. showsLabels]
        );
        _cells = [.. file.Columns.Select(column => column.Name)];
    }

    public long Line { get; private set; } = -1;

    public int Cells => _cells.Length;

    public int Length => _cells.Sum(cell => cell.Length);

    public IEnumerable<Notice> Warnings => _file.Warnings.Select(Notice (warning) => $"{_name} {warning}");

    public ReadOnlySpan<char> this[int cell] => _cells[cell];

    /// <returns>Null if the file is of no such format.</returns>
    public static Reading? Reading(string path, string name, ReadOnlySpan<byte> start, string? encoding)
    {
        ByteReader Bytes(Stream stream) =>
            new(stream) { Encoding = encoding is null ? null : TextEncoding.Named(encoding) };
        Format? format =
            StataFile.Starts(start) ? new("a Stata", stream => new StataFile(Bytes(stream)))
            : SpssFile.Starts(start) ? new("an SPSS", stream => new SpssFile(Bytes(stream)))
            : SasTransportFile.Starts(start) ? new("a SAS transport", stream => new SasTransportFile(Bytes(stream)))
            : ParquetFile.Starts(start) ? new Format("a Parquet", stream => new ParquetFile(stream)) { IsOurs = false }
            : null;
        if (format is null)
        {
            return null;
        }

        using ITypedFile first = Open(path, name, format);
        bool[] isAllLabelled = Guarded(name, format, () => AllLabelled(first));
        return new Reading(null, null, () => new TypedSource(name, format, Open(path, name, format), isAllLabelled))
        {
            IsTyped = true,
        };
    }

    public bool IsStoredNumber(int cell) => Line > 0 && _rows.Current[cell] is not string && LabelOf(cell) is null;

    public IReadOnlyDictionary<string, string>? Labels(int cell) => _file.Columns[cell].Labels;

    public void ShowLabels(int cell, bool show) => _showsLabels[cell] = show;

    public bool Next()
    {
        bool moved = Line++ < 0 || Guarded(_name, _format, _rows.MoveNext);
        for (int cell = 0; moved && Line > 0 && cell < _cells.Length; cell++)
        {
            _cells[cell] = LabelOf(cell) ?? StoredValues.Text(_rows.Current[cell]);
        }

        return moved;
    }

    public void Dispose()
    {
        _rows.Dispose();
        _file.Dispose();
    }

    // A scale with words only at its ends is a number, and so is one whose only labels are for missing values.
    private static bool[] AllLabelled(ITypedFile file)
    {
        bool[] all =
        [
            .. file.Columns.Select(column =>
                column.Labels is { Count: > 0 } labels && labels.Values.Distinct().Count() == labels.Count
            ),
        ];
        foreach (object?[] row in all.Contains(true) ? file.Rows() : [])
        {
            for (int j = 0; j < all.Length; j++)
            {
                all[j] =
                    all[j]
                    && (
                        row[j] is null or ""
                        || !string.IsNullOrWhiteSpace(
                            file.Columns[j].Labels!.GetValueOrDefault(StoredValues.Text(row[j]))
                        )
                    );
            }
        }

        return all;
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

    private string? LabelOf(int cell) =>
        _showsLabels[cell] ? Labels(cell)?.GetValueOrDefault(StoredValues.Text(_rows.Current[cell])) : null;

    private sealed record Format(string Title, Func<Stream, ITypedFile> Open)
    {
        public bool IsOurs { get; init; } = true;
    }
}

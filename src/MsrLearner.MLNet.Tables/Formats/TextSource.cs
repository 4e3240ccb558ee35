using System.Globalization;
using MsrLearner.MLNet.Tables.Cells;
using Sylvan.Data.Csv;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>The rows of a delimited text file.</summary>
internal sealed class TextSource : IRowSource
{
    private readonly CsvDataReader _csv;
    private readonly char _separator;
    private readonly string _name;
    private readonly Notice? _doubt;
    private Notice? _swallowed;
    private long _nextLine = 1;

    private TextSource(string path, string name, TextEncoding encoding, char separator)
    {
        (_separator, _name, _doubt) = (separator, name, encoding.Doubt);
        var text = new UniformLineEnds(
            new StreamReader(SharedFile.Open(path), encoding.Encoding, detectEncodingFromByteOrderMarks: true, 1 << 16)
        );
        try
        {
            _csv = CsvDataReader.Create(
                text,
                new CsvDataReaderOptions
                {
                    HasHeaders = false,
                    Delimiter = separator,

                    // The parser would skip any row that starts with #, as an identifier or an error value may.
                    Comment = '\0',
                    CsvStyle = CsvStyle.Lax,
                    BufferSize = 1 << 16,
                    MaxBufferSize = Limits.RowLength,
                    OwnsReader = true,
                }
            );
        }
        catch (CsvFormatException error)
        {
            text.Dispose();
            throw TooLong(error);
        }
    }

    public long Line { get; private set; }

    public int Cells => _csv.RowFieldCount;

    public int Length => _csv.GetRawRecordSpan().Length;

    public bool IsQuotedBlank => _csv.GetRawRecordSpan().TrimEnd('\n') is "\"\"";

    public IEnumerable<Notice> Warnings => new[] { _doubt, _swallowed }.OfType<Notice>();

    public ReadOnlySpan<char> this[int cell] => _csv.GetFieldSpan(cell);

    public static Reading[] Readings(string path, string name, string? givenEncoding)
    {
        var encoding = TextEncoding.Of(path, name, givenEncoding);
        return
        [
            .. ",;\t| ".Select(separator => new Reading(null, separator, () =>
                new TextSource(path, name, encoding, separator)
            )),
        ];
    }

    public bool Next()
    {
        try
        {
            if (!_csv.Read())
            {
                return false;
            }
        }
        catch (CsvFormatException error)
        {
            throw TooLong(error);
        }

        Line = _nextLine;
        int breaks = _csv.GetRawRecordSpan().TrimEnd('\n').Count('\n');
        _nextLine += 1 + breaks;

        for (int cell = 0; breaks > 0 && cell < Cells; cell++)
        {
            CheckLineBreaks(this[cell].ToString());
        }

        return true;
    }

    public void Dispose() => _csv.Dispose();

    // A quote that is never closed swallows the rows after it; a note on several lines is quoted properly.
    private void CheckLineBreaks(string cell)
    {
        if (!cell.Contains('\n') || _separator == ' ')
        {
            return;
        }

        string record = $"{_separator}{_csv.GetRawRecordSpan().TrimEnd('\n')}{_separator}";
        bool isQuotedProperly = record.Contains(
            $"{_separator}\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"{_separator}",
            StringComparison.Ordinal
        );
        if (!isQuotedProperly && cell.AsSpan().Count(_separator) >= Math.Max(1, Cells - 1))
        {
            throw new InvalidInputException(
                $"{_name}, line {Line}: a quote opens and does not close before the rows that follow. "
                    + $"Close or remove it."
            );
        }

        int breaks = cell.AsSpan().Count('\n');
        bool hasNumbers = cell.Split(_separator, '\n')
            .Any(piece => double.TryParse(piece, CultureInfo.InvariantCulture, out _));
        if (Cells > 1 && hasNumbers && cell.AsSpan().Count(_separator) == breaks * (Cells - 1))
        {
            _swallowed ??=
                $"{_name}, line {Line}: a quoted cell runs to line {Line + breaks}, and looks like whole rows. "
                + $"It was read as one cell; if they are rows, remove the stray quotes.";
        }
    }

    private InvalidInputException TooLong(Exception cause) =>
        new(
            $"{_name}, line {_nextLine}: the row passes the limit of {Limits.RowLength:N0} characters. "
                + $"Look for a quote that is never closed.",
            cause
        );

    /// <summary>Turns CR and CRLF into LF, so that one file may mix all three.</summary>
    private sealed class UniformLineEnds(TextReader inner) : TextReader
    {
        private bool _afterReturn;

        public override int Read(char[] buffer, int index, int count)
        {
            int kept = 0;
            for (int read; kept == 0 && (read = inner.Read(buffer, index, count)) > 0; )
            {
                if (!_afterReturn && !buffer.AsSpan(index, read).Contains('\r'))
                {
                    return read;
                }

                foreach (char letter in buffer.AsSpan(index, read))
                {
                    if (letter != '\n' || !_afterReturn)
                    {
                        buffer[index + kept++] = letter == '\r' ? '\n' : letter;
                    }

                    _afterReturn = letter == '\r';
                }
            }

            return kept;
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}

using System.Text;
using MsrLearner.MLNet.Tables.Cells;
using Sylvan.Data.Csv;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>The rows of a delimited text file.</summary>
internal sealed class TextSource : IRowSource
{
    private readonly CsvDataReader _csv;
    private readonly char _separator;
    private readonly string _name;
    private long _nextLine = 1;

    private TextSource(string path, string name, Encoding encoding, char separator)
    {
        (_separator, _name) = (separator, name);
        var text = new UniformLineEnds(new StreamReader(path, encoding, detectEncodingFromByteOrderMarks: true, 1 << 16));
        try
        {
            _csv = CsvDataReader.Create(text, new CsvDataReaderOptions
            {
                HasHeaders = false,
                Delimiter = separator,
                CsvStyle = CsvStyle.Lax,
                BufferSize = 1 << 16,
                MaxBufferSize = Limits.RowLength,
                OwnsReader = true,
            });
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

    public ReadOnlySpan<char> this[int cell] => _csv.GetFieldSpan(cell);

    public static Reading[] Readings(string path, string name)
    {
        Encoding encoding = Detect(path, name);
        return [.. ",;\t| ".Select(separator => new Reading(null, separator, () => new TextSource(path, name, encoding, separator)))];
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

        // A quote that is never closed swallows the rows after it.
        for (int cell = 0; breaks > 0 && cell < Cells; cell++)
        {
            if (this[cell].Contains('\n') && _separator != ' ' && this[cell].Count(_separator) >= Math.Max(2, Cells - 1))
            {
                throw new InvalidInputException($"{_name}, line {Line}: a quote opens and does not close before the rows that follow. Close or remove it.");
            }
        }

        return true;
    }

    public void Dispose() => _csv.Dispose();

    private static Encoding Detect(string path, string name)
    {
        using FileStream file = File.OpenRead(path);
        var bytes = new byte[2000];
        int read = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..])
        {
            // The reader follows the byte-order mark.
            return Encoding.Unicode;
        }

        int[] zeros = [.. Enumerable.Range(0, 2).Select(parity => Enumerable.Range(0, read / 2).Count(i => bytes[2 * i + parity] == 0))];
        if (zeros.Max() > 0)
        {
            return zeros.Max() < read / 4 || zeros.Min() > zeros.Max() / 10
                ? throw new InvalidInputException($"{name} has NUL bytes, and is neither text nor an Excel workbook. Save it as CSV or xlsx.")
                : zeros[1] > zeros[0] ? Encoding.Unicode : Encoding.BigEndianUnicode;
        }

        return Utf8OrWindows(path, name);
    }

    // Windows-1252 text is almost never valid UTF-8 beyond ASCII, so a file with much of both is damaged or was joined from two.
    private static Encoding Utf8OrWindows(string path, string name)
    {
        using var text = new StreamReader(path, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false), detectEncodingFromByteOrderMarks: false, 1 << 16);
        var letters = new char[1 << 16];
        long valid = 0, invalid = 0, line = 1;
        for (int read; (read = text.Read(letters)) > 0;)
        {
            ReadOnlySpan<char> part = letters.AsSpan(0, read);
            line += invalid > 0 ? 0 : (part.IndexOf('\uFFFD') is >= 0 and var first ? part[..first] : part).Count('\n');
            foreach (char letter in Ascii.IsValid(part) ? [] : part)
            {
                invalid += letter == '\uFFFD' ? 1 : 0;
                valid += letter is > '\u007F' and not '\uFFFD' ? 1 : 0;
            }
        }

        return invalid == 0 ? Encoding.UTF8
            : 10 * valid < invalid ? Encoding.GetEncoding(1252)
            : throw new InvalidInputException($"{name}, line {line}: the file is UTF-8, but has a damaged character here or text in another encoding. Correct it, and save the file as UTF-8.");
    }

    private InvalidInputException TooLong(Exception cause) =>
        new(FormattableString.Invariant($"{_name}, line {_nextLine}: the row passes the limit of {Limits.RowLength:N0} characters. Look for a quote that is never closed."), cause);

    /// <summary>Turns CR and CRLF into LF, so that one file may mix all three.</summary>
    private sealed class UniformLineEnds(TextReader inner) : TextReader
    {
        private bool _afterReturn;

        public override int Read(char[] buffer, int index, int count)
        {
            int kept = 0;
            for (int read; kept == 0 && (read = inner.Read(buffer, index, count)) > 0;)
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

using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>A SAS transport .xpt file, of version 5 or 8, with one data set. It is made of cards of 80 bytes.</summary>
internal sealed partial class SasTransportFile : ITypedFile
{
    private const int Card = 80;
    private const string Header = "HEADER RECORD*******";

    private readonly ByteReader _file;
    private readonly Variable[] _variables;

    public SasTransportFile(ByteReader file)
    {
        (_file, file.IsBigEndian) = (file, true);
        bool hasLongNames = NextCard().StartsWith(Header + "LIBV8", StringComparison.Ordinal);
        ByteReader.Require(
            file.Left % Card == 0,
            "it does not end with a whole card, so it was cut short or sent as text"
        );
        file.Skip(2 * Card);
        int size = Number(NextCard(), "MEMB", 74..78);
        file.Skip(3 * Card);
        int count = Number(NextCard(), "NAM", 48..58);
        Limits.CheckColumns(count);
        ByteReader.Require(size is 136 or 140 && count > 0, "its header is not valid");
        _variables = [.. file.Bytes(count * size).Chunk(size).Select(entry => Describe(entry, hasLongNames))];
        file.Skip(file.Left % Card);
        ReadLongTitles();

        Limits.Check(
            _variables.Sum(variable => (long)variable.Size),
            Limits.RowLength,
            "characters in a row",
            $"Remove its long text."
        );
        RequireOneDataSet();
        Columns = Array.ConvertAll(_variables, variable => new TypedColumn(variable.Name) { Title = variable.Title });
    }

    public IReadOnlyList<TypedColumn> Columns { get; }

    public IEnumerable<Notice> Warnings => _file.Doubts;

    public static bool Starts(ReadOnlySpan<byte> start) => start.StartsWith("HEADER RECORD*******LIB"u8);

    public IEnumerable<object?[]> Rows()
    {
        (byte[] bytes, object?[] cells) = (
            new byte[_variables.Sum(variable => variable.Size)],
            new object?[_variables.Length]
        );
        while (_file.Left >= bytes.Length && !IsPadding())
        {
            _file.Fill(bytes);
            for (int j = 0, at = 0; j < cells.Length; at += _variables[j++].Size)
            {
                cells[j] = Cell(bytes.AsSpan(at, _variables[j].Size), _variables[j]);
            }

            yield return cells;
        }

        if (!IsPadding())
        {
            throw new EndOfStreamException();
        }
    }

    public void Dispose() => _file.Dispose();

    private static int Number(string card, string kind, Range place)
    {
        ByteReader.Require(
            card.StartsWith(Header + kind, StringComparison.Ordinal),
            "a header is not where it should be"
        );
        return int.TryParse(card[place], NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : 0;
    }

    // Whole names only, since a user's own format, such as DATEGRP, may start like one of SAS's.
    [GeneratedRegex("^(DATETIME|DATEAMPM|MDYAMPM|[BE]8601D[TXZN]|IS8601D[TZN]|NLDATM[A-Z]*|DTDATE|EURDFDT)[0-9.]*$")]
    private static partial Regex DateTimeFormat();

    [GeneratedRegex(
        "^(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|(WORD|WEEK)DAT[EX]|JULIAN"
            + "|[BE]8601DA|IS8601DA|NLDATE[A-Z]*|EURDF[A-Z]*)[0-9.]*$"
    )]
    private static partial Regex DateFormat();

    [GeneratedRegex("^(TIME|TIMEAMPM|TOD|HHMM|[BE]8601TM|IS8601TM)[0-9.]*$")]
    private static partial Regex TimeFormat();

    private string NextCard() => Encoding.Latin1.GetString(_file.Bytes(Card));

    private Variable Describe(byte[] entry, bool hasLongNames)
    {
        (long type, int size, string display) = (
            _file.Unsigned(entry.AsSpan(0, 2)),
            (int)_file.Unsigned(entry.AsSpan(4, 2)),
            _file.Text(entry.AsSpan(56, 8)).ToUpperInvariant()
        );
        ByteReader.Require(type == 2 ? size > 0 : type == 1 && size is >= 2 and <= 8, "a variable is not valid");
        Calendar calendar =
            DateTimeFormat().IsMatch(display) ? Calendar.DateTime
            : DateFormat().IsMatch(display) ? Calendar.Date
            : TimeFormat().IsMatch(display) ? Calendar.Time
            : Calendar.None;
        return new Variable(
            hasLongNames && _file.Text(entry.AsSpan(88, 32)) is { Length: > 0 } name
                ? name
                : _file.Text(entry.AsSpan(8, 8)),
            type == 2,
            size,
            calendar
        )
        {
            Title = _file.Text(entry.AsSpan(16, 40)),
        };
    }

    // Labels of over 40 bytes come before the rows. Each entry has its variable's number, the lengths of its name and
    // label and, in version 9, of its two formats, and then those texts.
    private void ReadLongTitles()
    {
        var cards = new StringBuilder();
        for (string card = NextCard(); !card.StartsWith(Header + "OBS", StringComparison.Ordinal); card = NextCard())
        {
            cards.Append(card);
        }

        string section = cards.ToString();
        if (!section.StartsWith(Header + "LABELV", StringComparison.Ordinal))
        {
            return;
        }

        int head = section.StartsWith(Header + "LABELV9", StringComparison.Ordinal) ? 10 : 6;
        byte[] rest = Encoding.Latin1.GetBytes(section[Card..]);
        while (rest.Length >= head)
        {
            int[] fields = [.. rest[..head].Chunk(2).Select(pair => (int)_file.Unsigned(pair))];
            int end = head + fields.Skip(1).Sum();
            if (end > rest.Length || _variables.ElementAtOrDefault(fields[0] - 1) is not { } variable)
            {
                return;
            }

            variable.Title = _file.Text(rest.AsSpan(head + fields[1], fields[2]));
            rest = rest[end..];
        }
    }

    // The file gives no count of rows, so a second data set would be read as more of them.
    private void RequireOneDataSet()
    {
        long start = _file.Position;
        for (var card = new byte[Card]; _file.Left > 0; )
        {
            _file.Fill(card);
            ByteReader.Require(
                !card.AsSpan().StartsWith("HEADER RECORD*******MEMB"u8),
                "it holds more than one data set, and each needs a file of its own"
            );
        }

        _file.Position = start;
    }

    private bool IsPadding()
    {
        if (_file.Left >= Card)
        {
            return false;
        }

        byte[] rest = _file.Bytes(_file.Left);
        _file.Position -= rest.Length;
        return !rest.AsSpan().ContainsAnyExcept((byte)' ');
    }

    // An IBM float is a sign, a power of 16 and a fraction. With no fraction, the first byte is 0 or names a missing
    // value.
    private object? Cell(ReadOnlySpan<byte> bytes, Variable variable)
    {
        if (variable.IsText)
        {
            return _file.Text(bytes);
        }

        long fraction = _file.Unsigned(bytes[1..]);
        if (fraction == 0 && bytes[0] is (byte)'.' or (byte)'_' or (>= (byte)'A' and <= (byte)'Z'))
        {
            return null;
        }

        double number = Math.ScaleB(
            bytes[0] > 127 ? -fraction : fraction,
            4 * ((bytes[0] & 127) - 64) - 8 * (bytes.Length - 1)
        );
        return StoredValues.OnCalendar(
            variable.Calendar == Calendar.Date ? 86_400 * number : number,
            StoredValues.Year1960,
            variable.Calendar
        );
    }

    private sealed record Variable(string Name, bool IsText, int Size, Calendar Calendar)
    {
        public required string Title { get; set; }
    }
}

using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Formats;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>Where a table's header and columns are, judged from the top of one reading of the file.</summary>
internal sealed class Layout
{
    private const int MostSampleRows = 300;
    private const int MostSampleLetters = 1_000_000;
    private const int DeepestHeader = 30;

    private readonly string[] _header;
    private readonly HashSet<string> _wanted;
    private readonly HashSet<string> _storedNumbers = [];

    public Layout(Reading reading, IReadOnlyCollection<string> wanted)
    {
        Reading = reading;
        List<(long Line, string[] Cells)> rows = ReadSample();

        // Remarks must not be taken for the header, unless they are as wide as the table.
        int commonWidth = rows.Where(row => !IsRemark(row.Cells[0]))
            .CountBy(row => row.Cells.Length)
            .DefaultIfEmpty()
            .MaxBy(width => width.Value)
            .Key;
        rows =
        [
            .. rows.Select(row =>
                row with
                {
                    Cells =
                        row.Cells is ["#", _, ..] && row.Cells.Length == commonWidth + 1 ? row.Cells[1..] : row.Cells,
                }
            ),
        ];
        _wanted = [.. wanted.Select(Names.LooseKey)];
        int usualWidth =
            rows.Count == 0 ? 0 : rows.CountBy(row => Filled(row.Cells)).MaxBy(width => (width.Value, width.Key)).Key;

        // The header names most of the wanted columns. Failing that, it is the first row about as wide as the data.
        var candidates = rows.Take(reading.IsTyped ? 1 : DeepestHeader)
            .Select(
                (row, index) =>
                    (
                        Index: index,
                        IsWide: 2 * Filled(row.Cells) > usualWidth
                            && (!IsRemark(row.Cells[0]) || row.Cells.Length >= commonWidth),
                        Matches: WithoutMark(row.Cells).Select(Names.LooseKey).Distinct().Count(_wanted.Contains)
                    )
            )
            .ToArray();
        (int top, _, Matches) = candidates.Length == 0 ? default : candidates.MaxBy(row => (row.IsWide, row.Matches));
        (HeaderLine, _header) = rows.Count == 0 ? (0, []) : (rows[top].Line, WithoutMark(rows[top].Cells));
        Sample =
        [
            .. rows.Skip(top + 1)
                .Select(row => row.Cells)
                .Where(cells => !IsRemark(cells[0]) || cells.Length == commonWidth),
        ];

        // Columns lined up with runs of spaces.
        IsAligned =
            reading.Separator == ' '
            && (
                _header.Skip(1).Contains("")
                || Sample.Any(cells =>
                    cells.Length > _header.Length + 1 || (cells.Length > _header.Length && cells[0] == "")
                )
            );
        _header = IsAligned ? [.. _header.Where(cell => cell != "")] : _header;
        Sample = IsAligned ? [.. Sample.Select(cells => cells.Where(cell => cell != "").ToArray())] : Sample;

        // R's write.table gives its row names no heading at all.
        if (
            Sample.Length > 0
            && Sample.All(cells => cells.Length == _header.Length + 1)
            && Sample.Any(cells => cells[^1] != "")
            && Sample.DistinctBy(cells => cells[0]).Count() == Sample.Length
            && (reading.Separator != ',' || IsRowNumber(0))
        )
        {
            _header = ["", .. _header];
        }

        Fit =
            Sample.Count(cells => cells.Length == _header.Length)
            / (Sample.Length + 1.0)
            * Math.Min(Filled(_header) - 1, 3);
    }

    public Reading Reading { get; }

    /// <summary>How many wanted columns the header names.</summary>
    public int Matches { get; }

    /// <summary>
    /// How much this reading looks like a table; it decides between separators that name equally many columns.
    /// </summary>
    public double Fit { get; }

    public long HeaderLine { get; }

    public bool IsAligned { get; }

    public IReadOnlyList<string> Header => _header;

    /// <summary>The first rows below the header.</summary>
    public string[][] Sample { get; }

    /// <summary>Why the sample ended early, if it did.</summary>
    public InvalidInputException? Failure { get; private set; }

    public static ReadOnlySpan<char> Clean(ReadOnlySpan<char> cell)
    {
        if (cell is [> ' ' and < '~', .., > ' ' and < '~'] or [> ' ' and < '~'])
        {
            return cell;
        }

        ReadOnlySpan<char> trimmed = cell.Trim().Trim("\uFEFF\u200B\u001A");

        // A space after the separator hides a cell's quotes from the parser.
        return cell is [' ', ..] && trimmed is ['"', .. var inner, '"'] ? inner.Trim() : trimmed;
    }

    /// <summary>Whether a row that starts so is a remark, if it also lacks the table's width.</summary>
    public static bool IsRemark(ReadOnlySpan<char> firstCell) => firstCell is ['#', ..];

    public IEnumerable<string> SampleOf(int cell) =>
        Sample.Where(cells => cell < cells.Length).Select(cells => cells[cell]);

    /// <summary>The sample's cells that a person or program wrote as text.</summary>
    public IEnumerable<string> TextOf(int cell) => SampleOf(cell).Where(text => !_storedNumbers.Contains(text));

    public bool IsRowNumber(int cell) =>
        Enumerable
            .Range(0, 2)
            .Any(first => SampleOf(cell).Select((text, i) => text == $"{first + i}").All(matches => matches));

    // NumPy writes its header as a remark.
    private string[] WithoutMark(string[] header) =>
        header is [['#', ..] first, ..]
        && (
            _wanted.Contains(Names.LooseKey(first[1..]))
            || (
                first.StartsWith("# ", StringComparison.Ordinal) && !first.StartsWith("# of ", StringComparison.Ordinal)
            )
        )
        && !_wanted.Contains(Names.LooseKey(first))
            ? [first[1..].Trim(), .. header[1..]]
            : header;

    private static int Filled(string[] cells) => cells.Count(cell => cell != "");

    private List<(long, string[])> ReadSample()
    {
        var rows = new List<(long, string[])>();
        try
        {
            using IRowSource source = Reading.Open();
            for (long letters = 0; rows.Count < MostSampleRows && letters < MostSampleLetters && source.Next(); )
            {
                string[] cells = [.. Enumerable.Range(0, source.Cells).Select(cell => Clean(source[cell]).ToString())];
                if (Filled(cells) > 0 || Reading.IsTyped)
                {
                    _storedNumbers.UnionWith(cells.Where((_, cell) => source.IsStoredNumber(cell)));
                    letters += cells.Sum(cell => cell.Length + 1);
                    rows.Add((source.Line, cells));
                }
            }
        }
        catch (InvalidInputException error)
        {
            // The wrong separator can make sound quotes look broken, so only the chosen reading's failure counts.
            Failure = error;
        }

        return rows;
    }
}

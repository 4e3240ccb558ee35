using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Formats;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>
/// The rows below a header that hold data. Every other line that is not blank is counted in a warning.
/// </summary>
internal sealed class DataRows(string name, Layout layout, int cellsNeeded) : IDisposable
{
    private const int MostNotes = 100;

    private readonly List<int> _alignedCells = [];
    private readonly Dictionary<string, (long Count, long Line, string Text)> _skipped = [];

    // Rows with only a sentence in their first cell: notes if the table ends there, and people if it goes on.
    private readonly Queue<(long Line, string Text, int Cells)> _undecided = [];
    private (long Line, string Text, int Cells)? _replayed;
    private IRowSource? _opened;
    private bool _isSourceAhead;
    private int _sourceCells;
    private long _emptyRows;

    /// <summary>Rows of empty cells that were skipped with data rows still to come.</summary>
    public long EmptyRowsWithin { get; private set; }

    public long Line => _replayed?.Line ?? Source.Line;

    public int Cells => _replayed?.Cells ?? _sourceCells;

    /// <summary>At least the length of the row's longest cell.</summary>
    public int Length => _replayed?.Text.Length ?? Source.Length;

    public IEnumerable<Notice> Warnings =>
        Source.Warnings.Concat(
            _skipped.Select(skipped =>
                WarningOf(skipped.Key, skipped.Value.Line, skipped.Value.Text, skipped.Value.Count)
            )
        );

    private Notice WarningOf(string kind, long line, string text, long count)
    {
        string more = count > 1 ? $", with {count - 1} more like it" : "";
        return $"{name}, line {line}: {Names.Quote([text])} was taken for {kind}, and skipped{more}.";
    }

    public ReadOnlySpan<char> this[int cell]
    {
        // Called for every cell of a file.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get =>
            _replayed is { } row ? (cell == 0 ? row.Text : "")
            : cell >= _sourceCells ? []
            : Layout.Clean(_opened![layout.IsAligned ? _alignedCells[cell] : cell]);
    }

    // A fit looks at all its files' headers before it reads any, and need not hold them open meanwhile.
    private IRowSource Source => _opened ??= layout.Reading.Open();

    public bool IsStoredNumber(int cell) => _replayed is null && _opened!.IsStoredNumber(cell);

    public bool Next()
    {
        _replayed = null;
        while (!_isSourceAhead && Source.Next())
        {
            _sourceCells = Source.Cells;
            _isSourceAhead = Source.Line > layout.HeaderLine && (layout.Reading.IsTyped || IsData());
        }

        if (!_isSourceAhead)
        {
            while (_undecided.TryDequeue(out (long Line, string Text, int) note))
            {
                Skip("a note below the table", note.Line, note.Text);
            }

            return false;
        }

        _replayed = _undecided.Count > 0 ? _undecided.Dequeue() : null;
        _isSourceAhead = _replayed is not null;
        EmptyRowsWithin = _emptyRows;
        return true;
    }

    public void Dispose() => _opened?.Dispose();

    private bool IsData()
    {
        _alignedCells.Clear();
        for (int cell = 0; layout.IsAligned && cell < Source.Cells; cell++)
        {
            if (!Source[cell].IsEmpty)
            {
                _alignedCells.Add(cell);
            }
        }

        _sourceCells = layout.IsAligned ? _alignedCells.Count : _sourceCells;
        if (layout.Header.Count == 1 && Source.IsQuotedBlank)
        {
            return true;
        }

        int filled = 0;
        bool repeatsHeader = true;
        for (int cell = 0; cell < Cells && (filled < 2 || repeatsHeader); cell++)
        {
            filled += this[cell].IsEmpty ? 0 : 1;
            repeatsHeader &= cell >= layout.Header.Count || this[cell].SequenceEqual(layout.Header[cell]);
        }

        _emptyRows += filled == 0 && Cells >= cellsNeeded ? 1 : 0;
        bool isRemark =
            Layout.IsRemark(this[0])
            && (Cells < cellsNeeded || Cells > layout.Header.Count)
            && !(this[0] is [_, > ' ' and not '#', ..] && Cells > 1);
        if (filled > 0 && (isRemark || repeatsHeader))
        {
            Skip(isRemark ? "a remark" : "the header again", Line, this[0].ToString());
            return false;
        }

        if (
            filled == 1
            && ((Cells == 1 && cellsNeeded > 2) || (cellsNeeded > 1 && IsSentence(this[0])))
            && _undecided.Count < MostNotes
        )
        {
            _undecided.Enqueue((Line, this[0].ToString(), Cells));
            return false;
        }

        return filled > 0;
    }

    // Unlike the names or labels above it.
    private bool IsSentence(ReadOnlySpan<char> text)
    {
        static bool IsMarked(ReadOnlySpan<char> text) =>
            text is ['*' or '†', ..] || text.Contains(": ", StringComparison.Ordinal) || text.StartsWith("# ");
        string[] above =
        [
            .. layout.Sample.Where(cells => cells.Skip(1).Any(cell => cell != "")).Select(cells => cells[0]),
        ];
        return (IsMarked(text) && !above.Any(other => IsMarked(other)))
            || text.Count(' ') >= 2 + above.Select(other => other.AsSpan().Count(' ')).DefaultIfEmpty().Max();
    }

    private void Skip(string kind, long line, string text) =>
        _skipped[kind] = _skipped.TryGetValue(kind, out (long Count, long, string) known)
            ? (known.Count + 1, known.Item2, known.Item3)
            : (1, line, text);
}

using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>Streams the data rows of a table, with blank rows, titles and unnamed empty columns gone.</summary>
internal sealed partial class TableReader : IDisposable
{
    private readonly Layout _layout;
    private readonly Edits _edits;
    private readonly MissingCodes _missing;
    private readonly TranslatedRow _translated;
    private readonly DataRows _rows;
    private readonly string? _temporaryCopy;
    private readonly int[] _cellOfColumn;
    private readonly int[] _blankCells;
    private readonly int _cellsNeeded;
    private readonly Mark[] _marks;
    private readonly Dictionary<string, int> _byName = [];
    private readonly ILookup<string, int> _byKey;
    private readonly List<(int Used, int Twin)> _twins = [];

    public TableReader(string name, Layout layout, Edits edits, string? temporaryCopy)
    {
        Name = name;
        _layout = layout;
        _edits = edits;
        _missing = new MissingCodes(edits.Options.Missing);
        _temporaryCopy = temporaryCopy;
        IReadOnlyList<string> header = layout.Header;
        if (header.Count == 0)
        {
            throw new InvalidInputException($"{name} is empty.");
        }

        bool IsUnnamed(int cell) =>
            Unnamed().IsMatch(header[cell]) || (header[cell] == "#" && layout.IsRowNumber(cell));
        _blankCells =
        [
            .. Enumerable
                .Range(0, header.Count)
                .Where(cell => IsUnnamed(cell) && layout.SampleOf(cell).All(text => text == "")),
        ];
        _cellOfColumn =
        [
            .. Enumerable
                .Range(0, header.Count)
                .Except(_blankCells)
                .Where(cell => !IsUnnamed(cell) || !layout.IsRowNumber(cell)),
        ];
        _cellsNeeded = _cellOfColumn.LastOrDefault() + 1;
        Limits.CheckColumns(_cellOfColumn.Length);
        Limits.Check(
            header.Max(cell => cell.Length),
            Limits.CellLength,
            "characters in a cell",
            $"Shorten the names on line {layout.HeaderLine}."
        );
        Columns = edits.Renamed(
            Array.ConvertAll(_cellOfColumn, cell => IsUnnamed(cell) ? "" : Names.Tidy(header[cell]))
        );
        _byKey = Enumerable.Range(0, Columns.Length).ToLookup(column => Names.Key(Columns[column]));
        for (int column = 0; column < Columns.Length; column++)
        {
            _byName.TryAdd(Columns[column], column);
        }

        _marks = edits.Options.DecimalMark is { } given
            ? Array.ConvertAll(Columns, _ => given == DecimalMark.Comma ? Mark.Comma : Mark.Point)
            : DecimalMarks.Of(layout, _cellOfColumn);
        _rows = new DataRows(name, layout, _cellsNeeded);
        _translated = new TranslatedRow(Columns.Length, column => Stored(column).ToString());
        foreach (int column in edits.Options.Recode.Select(one => Use(one.Column)).Where(column => column >= 0))
        {
            TranslationOf(column);
        }

        foreach (int column in Enumerable.Range(0, Columns.Length).Where(column => !Labels(column).IsEmpty))
        {
            TranslationOf(column);
        }

        Filter = new RowFilter(this, edits);
    }

    public string Name { get; }

    /// <summary>The names, tidied; empty for a column that has values and no name.</summary>
    public string[] Columns { get; }

    public RowFilter Filter { get; }

    public bool HasTitles => _layout.Reading.Titles.Any(title => title != "");

    public IEnumerable<Notice> Warnings => _rows.Warnings;

    /// <summary>Rows of empty cells that were skipped with data rows still to come.</summary>
    public long EmptyRowsWithin => _rows.EmptyRowsWithin;

    public long Line => _rows.Line;

    /// <summary>What comes before a line's number, to say where it is.</summary>
    public string Place => field ??= $"{Name}, {(_layout.Reading.IsTyped ? "row" : "line")} ";

    public string Where => $"{Place}{Line}";

    public ReadOnlySpan<char> this[int column] => _translated[column] ?? Stored(column);

    /// <summary>
    /// A column that will be used, or −1. Another of the same name must then agree with it on every row.
    /// </summary>
    public int Use(string name)
    {
        int column =
            name == "" ? -1
            : _byName.TryGetValue(name, out int exact) ? exact
            : _byKey[Names.Key(name)].FirstOrDefault(-1);
        column = column < 0 && name != "" ? Names.Find(Columns, name) : column;
        if (column >= 0)
        {
            bool isExact = Columns[column] == name;
            _twins.AddRange(
                _byKey[Names.Key(Columns[column])]
                    .Where(other => other != column && (!isExact || Columns[other] == name))
                    .Select(other => (column, other))
            );
        }

        return column;
    }

    public int Require(string name, Notice purpose)
    {
        if (Use(name) is >= 0 and var column)
        {
            return column;
        }

        // It may be there, and have been left out.
        bool NamesIt(Notice warning) => warning.ToString().Contains($"'{name}'", StringComparison.OrdinalIgnoreCase);
        if (Warnings.FirstOrDefault(NamesIt) is { } cause)
        {
            throw new InvalidInputException($"There is no column '{name}' {purpose}. {cause}");
        }

        throw new InvalidInputException(
            $"{Name} has no column '{name}' {purpose}. {Names.Suggest([.. Columns.Where(other => other != "")], name)} "
                + $"If it has another name there, use {Option.Rename.With($"OLD={name}")}."
        );
    }

    /// <summary>A column's variable label; empty if it has none.</summary>
    public string Title(int column) =>
        Names.Tidy(_layout.Reading.Titles.ElementAtOrDefault(_cellOfColumn[column]) ?? "");

    public ValueLabels Labels(int column) =>
        _layout.Reading.Labels.GetValueOrDefault(_cellOfColumn[column], ValueLabels.None);

    /// <summary>How a column's cells are read, which may be changed before the first row.</summary>
    public Translation TranslationOf(int column)
    {
        IEnumerable<Recoding> own = _edits.Options.Recode.Where(one => Names.Find(Columns, one.Column) == column);
        return _translated.Of(column)
            ?? _translated.Add(column, new Translation(Labels(column), own, _missing, _edits));
    }

    /// <summary>Says, before the first row, where each row's study is, for the recodings of one study.</summary>
    /// <param name="column">Its column, or −1.</param>
    /// <param name="ofFile">The study without one.</param>
    public void PlaceIn(int column, string ofFile)
    {
        _translated.StudyColumn = column;
        _translated.StudyOfFile = ofFile;
    }

    public bool IsMissing(int column) =>
        _missing.Numbers.Length > 0 ? Read(column, out _) == CellKind.Missing : _missing.Match(this[column]);

    public CellKind Read(int column, out double value)
    {
        // A label or a typed value does not follow the file's decimal mark.
        if (_translated[column] is { } text)
        {
            return Read(text, Mark.ProbablyPoint, out value);
        }

        Mark mark = _rows.IsStoredNumber(_cellOfColumn[column]) ? Mark.Point : _marks[column];
        return Read(Stored(column), mark, out value);
    }

    private CellKind Read(ReadOnlySpan<char> cell, Mark mark, out double value)
    {
        if (
            !_missing.HasOwn
            && NumberText.TryReadShortDecimal(cell, mark is Mark.Point or Mark.ProbablyPoint ? '.' : ',', out value)
        )
        {
            return CellKind.Number;
        }

        if (
            !_missing.Match(cell)
            && NumberText.Read(cell, mark, out value) is var kind
            && (kind != CellKind.Number || !_missing.Numbers.Contains(value))
        )
        {
            return kind;
        }

        value = double.NaN;
        return CellKind.Missing;
    }

    /// <summary>The cell as a number, or NaN if it is missing.</summary>
    public double Number(int column, Notice cure) =>
        Read(column, out double value) is var kind and not (CellKind.Number or CellKind.Missing)
            ? throw new InvalidInputException(NotANumber(column, kind, cure))
            : value;

    public Notice NotANumber(int column, CellKind kind, Notice cure)
    {
        Notice cell = $"{Where}: column '{Columns[column]}' has {Names.Quote([this[column].ToString()])}";
        return kind switch
        {
            CellKind.Ambiguous => (Notice)(
                $"{cell}, which may have a decimal mark or a thousands separator. Say which with "
                + $"{Option.DecimalPoint} or {Option.DecimalComma}."
            ),
            CellKind.Infinite => $"{cell}, which is infinite or too large. Correct it, or leave the cell empty.",
            _ => $"{cell}, which is not a number. {cure}",
        };
    }

    public bool Next()
    {
        while (_rows.Next())
        {
            Check();
            _translated.Read();
            if (Filter.KeepsRow())
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        _rows.Dispose();
        TableFile.Discard(_temporaryCopy);
    }

    // What pandas and readr call a column that had no name.
    [GeneratedRegex(@"^(|Unnamed: \d+|\.\.\.\d+)$")]
    private static partial Regex Unnamed();

    private ReadOnlySpan<char> Stored(int column) => _rows[_cellOfColumn[column]];

    private void Check()
    {
        if (_rows.Cells < _cellsNeeded)
        {
            throw new InvalidInputException(
                $"{Where}: the row has {_rows.Cells} cells, but the header has {_cellsNeeded}. Complete it; "
                    + $"an empty cell still needs its separator."
            );
        }

        for (int cell = 0; _rows.Length > Limits.CellLength && cell < _rows.Cells; cell++)
        {
            Limits.Check(_rows[cell].Length, Limits.CellLength, "characters in a cell", $"Shorten it in {Where}.");
        }

        for (int cell = _blankCells.FirstOrDefault(_layout.Header.Count); cell < _rows.Cells; cell++)
        {
            if ((cell >= _layout.Header.Count || Array.BinarySearch(_blankCells, cell) >= 0) && !_rows[cell].IsEmpty)
            {
                throw new InvalidInputException(
                    $"{Where}: {Names.Quote([_rows[cell].ToString()])} is in cell {cell + 1}, which has no heading. "
                        + $"Look for a separator inside a value that is not quoted."
                );
            }
        }

        foreach ((int used, int twin) in _twins)
        {
            if (!Stored(used).SequenceEqual(Stored(twin)))
            {
                throw new InvalidInputException(
                    $"{Where}: two columns are named '{Columns[used]}' and they differ. Rename one."
                );
            }
        }
    }
}

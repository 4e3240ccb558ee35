using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// A covariate as it is read. It keeps its spellings while they are few, so that whether it is a number or text
/// is decided from all its rows, in one pass.
/// </summary>
internal sealed partial class CovariateColumn(string name, bool isCategorical)
{
    private static readonly Notice s_strayWordCure =
        $"Correct it with {Option.Recode}, add it to {Option.Missing}, or list the column in {Option.Categorical} or "
        + $"{Option.Ignore}.";
    private const int NumbersThatSettleIt = 64;
    private const int MostNumbersAmongWords = 10;

    // Numbers once the column is settled as numeric, and before that indices into the spellings. NaN is missing.
    private readonly PagedValues _values = new();
    private readonly Dictionary<string, int> _indexOfSpelling = new(StringComparer.Ordinal);
    private readonly List<Spelling> _spellings = [];
    private bool _hasWords;

    public string Name => name;

    /// <summary>Why the column is left out, if it is.</summary>
    public string? Fault { get; private set; }

    /// <summary>What to add to the warning that it is left out.</summary>
    public Notice Advice { get; private set; } = $"";

    public bool IsNumeric { get; private set; }

    /// <summary>Each level of a text covariate, in its commonest spelling.</summary>
    public IEnumerable<string> Levels =>
        _spellings
            .GroupBy(spelling => Names.LabelKey(spelling.Text))
            .Select(level => Names.Tidy(Names.WithoutZeroDecimals(level.MaxBy(spelling => spelling.Count)!.Text)));

    public bool IsMissing(int row) => float.IsNaN(_values[row]);

    /// <summary>
    /// Fills the rows of files that lack the column, and forgets spellings, whose meaning may differ in the next file.
    /// </summary>
    public void PadTo(int rows)
    {
        while (Fault is null && _values.Count < rows)
        {
            _values.Add(float.NaN);
        }

        _indexOfSpelling.Clear();
    }

    public void Add(TableReader table, int column)
    {
        if (IsNumeric)
        {
            _values.Add((float)table.Number(column, s_strayWordCure));
        }
        else if (Fault is null)
        {
            AddSpelling(table, column);
        }
    }

    /// <summary>Decides, after the last row, whether the column is numbers, text or left out.</summary>
    public void Finish()
    {
        if (!IsNumeric && Fault is null)
        {
            Settle();
        }
    }

    public void AddTo(DataViewBuilder view)
    {
        string[] labels = [.. _spellings.Select(spelling => Names.WithoutZeroDecimals(spelling.Text))];
        _ = IsNumeric
            ? view.AddSingles(name, row => _values[row])
            : view.AddText(name, row => IsMissing(row) ? null : labels[(int)_values[row]]);
    }

    [GeneratedRegex(@"^[<>~$€£]?\s*[-+]?[0-9][0-9.,]*\s*[\p{L}%€£$°/²]{0,8}$")]
    private static partial Regex NumberWithUnit();

    // Year first, day or month first, SAS's 01JAN2020, or the month in words first; then perhaps a time.
    [GeneratedRegex(
        """
            ^( [0-9]{4} [-/.年] \s? ([0-9]{1,2}|\p{L}{3,9}) [-/.月] \s? [0-9]{1,2} [日.]?
             | [0-9]{1,2} [-/.\s]\s? ([0-9]{1,2}|\p{L}{3,9}\.?) [-/.\s]\s? [0-9]{2,4}
             | [0-9]{1,2} (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) [0-9]{2,4}
             | (\p{L}{3,9},?\s)? \p{L}{3,9}\.? \s [0-9]{1,2} (st|nd|rd|th)? ,? \s [0-9]{4}
             ) ( ,? [\sT:] [0-9:.Z+\s-]* (\p{L}{2,4}|[ap]\.\s?m\.)? )? $
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase
    )]
    private static partial Regex Date();

    private void AddSpelling(TableReader table, int column)
    {
        if (table.IsMissing(column))
        {
            _values.Add(float.NaN);
            return;
        }

        if (!_indexOfSpelling.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(table[column], out int index))
        {
            CellKind kind = table.Read(column, out double value);
            bool isNumber = kind is CellKind.Number or CellKind.Missing;
            _hasWords |= !isNumber;
            _spellings.Add(
                new Spelling(
                    table[column].ToString(),
                    (float)value,
                    isNumber ? null : table.NotANumber(column, kind, s_strayWordCure),
                    kind == CellKind.Word
                )
            );
            _indexOfSpelling[_spellings[^1].Text] = index = _spellings.Count - 1;
        }

        _spellings[index].Count++;
        _values.Add(index);
        if (_indexOfSpelling.Count > (_hasWords || isCategorical ? 4 * Limits.Levels : NumbersThatSettleIt))
        {
            Settle();
        }
    }

    private void Settle()
    {
        int rows = _spellings.Sum(spelling => spelling.Count),
            levels = _spellings.DistinctBy(spelling => Names.LabelKey(spelling.Text)).Count();
        Spelling[] numbers = [.. _spellings.Where(spelling => !spelling.IsWord)];
        bool MostAre(Regex form) =>
            levels > MostNumbersAmongWords
            && 2 * _spellings.Count(spelling => form.IsMatch(spelling.Text)) > _spellings.Count;
        if (
            !isCategorical
            && (
                2 * numbers.Sum(spelling => spelling.Count) >= rows
                || numbers.Length > MostNumbersAmongWords
                || MostAre(NumberWithUnit())
            )
        )
        {
            if (_spellings.Find(spelling => spelling.Complaint is not null) is { } stray)
            {
                throw new InvalidInputException(stray.Complaint!);
            }

            for (int row = 0; row < _values.Count; row++)
            {
                _values[row] = IsMissing(row) ? float.NaN : _spellings[(int)_values[row]].Value;
            }

            IsNumeric = true;
        }
        else
        {
            bool isIdentifier = levels > Limits.Levels && (2 * levels > rows || PersonRows.IsPersonName(name));
            bool holdsDates = !isCategorical && MostAre(Date());
            Fault =
                holdsDates ? "holds dates"
                : isIdentifier ? "looks like an identifier"
                : null;
            if (isIdentifier && levels < rows && !holdsDates)
            {
                Advice =
                    $" Its values repeat: if such rows belong together, name it in {Option.Cluster}, or the intervals "
                    + $"will be too narrow.";
            }

            Limits.Check(
                Fault is null ? Math.Max(levels, _indexOfSpelling.Count / 4) : 0,
                Limits.Levels,
                "levels in a text covariate",
                $"Group the levels of '{name}', or list it in {Option.Ignore}; "
                    + $"if it marks people or groups, name it in {Option.Cluster}."
            );
        }

        if (IsNumeric || Fault is not null)
        {
            _spellings.Clear();
            _indexOfSpelling.Clear();
        }
    }

    private sealed record Spelling(string Text, float Value, Notice? Complaint, bool IsWord)
    {
        public int Count { get; set; }
    }
}

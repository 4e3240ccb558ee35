using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>Makes a column of one file read as its labels, and notes the codes that lack one.</summary>
internal sealed class ShownLabels
{
    private readonly TableReader _table;
    private readonly int _column;
    private readonly ValueLabels _own;
    private readonly ValueLabels _usual;
    private readonly Dictionary<string, string> _ofStrayCode = [];

    /// <param name="table">The file, before its first row.</param>
    /// <param name="column">The column.</param>
    /// <param name="usual">The labels of the other files, for one that has none of its own.</param>
    public ShownLabels(TableReader table, int column, ValueLabels usual)
    {
        _table = table;
        _column = column;
        _own = table.Labels(column);
        _usual = usual;
        table.TranslationOf(column).Show = Show;
    }

    public IEnumerable<Notice> Warnings
    {
        get
        {
            if (_ofStrayCode.Count == 0)
            {
                yield break;
            }

            string name = _table.Columns[_column];
            string[] codes = [.. _ofStrayCode.Keys.Order(StringComparer.Ordinal)];
            string[] cures = Array.ConvertAll(codes, code => $"{name}:{code}={_usual.Of(code) ?? "LABEL"}");
            yield return $"{_ofStrayCode.Values.First()}: the column '{name}' goes by its value labels, but has none "
                + $"for {Names.Quote(codes)}, which was read as a value of its own. If it means another, use "
                + $"{Option.Recode.With(cures)}, or add it to {Option.Missing}.";
        }
    }

    private string Show(string code)
    {
        const int MostStrays = 12;
        if (_own.Of(code) is { } label)
        {
            return label;
        }

        // A word is its own label. A file without labels may hold the others' labels, or their codes.
        bool isCode = _own.IsEmpty
            ? _usual.Of(code) is not null && !_usual.HasLabel(code)
            : ValueLabels.NumberOf(code) is not null;
        if (isCode && _ofStrayCode.Count < MostStrays)
        {
            _ofStrayCode.TryAdd(code, _table.Where);
        }

        return code;
    }
}

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The file and line of each row, kept as runs of consecutive lines.</summary>
internal sealed class RowLocations
{
    private readonly List<int> _firstRows = [];
    private readonly List<(string Place, long LineLessRow)> _runs = [];
    private int _rows;

    public string Of(int row)
    {
        int found = _firstRows.BinarySearch(row);
        (string place, long lineLessRow) = _runs[found >= 0 ? found : ~found - 1];
        return $"{place}{lineLessRow + row}";
    }

    public void Add(string place, long line)
    {
        if (_runs.Count == 0 || _runs[^1] != (place, line - _rows))
        {
            _firstRows.Add(_rows);
            _runs.Add((place, line - _rows));
        }

        _rows++;
    }
}

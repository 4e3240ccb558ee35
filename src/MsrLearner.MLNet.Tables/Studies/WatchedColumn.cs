using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// A column's values, kept for as long as it may still mark people, their endpoints, or the starts of their periods.
/// </summary>
internal sealed class WatchedColumn(string name, bool mayBePerson)
{
    private const int MostEndpoints = 12;

    private LabelColumn? _labels = new();
    private List<double>? _starts = [];

    public string Name => name;

    public bool MayBePerson => mayBePerson;

    public bool MayBeEndpoint => _labels?.Count is > 1 and <= MostEndpoints;

    public bool MayBeStart => _starts is not null;

    public string[] Values => _labels!.Labels();

    /// <returns>−1 for a blank.</returns>
    public int CodeAt(int row) => row < _labels!.Codes.Count ? _labels.Codes[row] : -1;

    public double NumberAt(int row) => row < _starts!.Count ? _starts[row] : double.NaN;

    public void Add(TableReader table, int column, int row, double time)
    {
        if (_labels is not null)
        {
            // Earlier files may lack the column.
            while (_labels.Codes.Count < row)
            {
                _labels.Add([]);
            }

            _labels.Add(table.IsMissing(column) ? [] : table[column]);
            _labels = mayBePerson || _labels.Count <= MostEndpoints ? _labels : null;
        }

        if (_starts is not null)
        {
            _starts.AddRange(Enumerable.Repeat(double.NaN, row - _starts.Count));
            CellKind kind = table.Read(column, out double start);
            _starts.Add(start);
            _starts = kind == CellKind.Missing || (kind == CellKind.Number && start <= time) ? _starts : null;
        }
    }
}

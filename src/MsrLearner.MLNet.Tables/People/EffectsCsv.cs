using System.Buffers;
using System.Globalization;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>
/// Writes each input row and its effects as plain CSV: commas, decimal points, and no cell that a spreadsheet would
/// run.
/// </summary>
internal sealed class EffectsCsv
{
    // Semicolons and tabs too, which some spreadsheets split on.
    private static readonly SearchValues<char> s_needQuotes = SearchValues.Create(",;\"\n\r\t");

    private readonly TextWriter _writer;
    private readonly TableReader _table;
    private readonly HashSet<int> _numberColumns;
    private bool _isRowStarted;

    public EffectsCsv(TextWriter writer, TableReader table, HashSet<int> numberColumns, string[] added)
    {
        (_writer, _table, _numberColumns) = (writer, table, numberColumns);

        // The result keeps the documented names, so an input column that has one of them gives way.
        string Distinct(string name) =>
            added.Contains(name, StringComparer.OrdinalIgnoreCase) ? Distinct($"input_{name}") : name;
        foreach (string heading in table.Columns.Select(Distinct).Concat(added))
        {
            StartCell();
            WriteText(heading);
        }

        EndRow();
    }

    public void WriteRow(RowScores scores)
    {
        for (int column = 0; column < _table.Columns.Length; column++)
        {
            StartCell();
            ReadOnlySpan<char> cell = _table[column];
            if (
                _numberColumns.Contains(column)
                && _table.Read(column, out double value) == CellKind.Number
                && !(
                    double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double plain)
                    && plain == value
                )
            )
            {
                _writer.Write(value.ToString(CultureInfo.InvariantCulture));
            }
            else if (
                cell.Contains(',')
                && NumberText.TryReadShortDecimal(cell, ',', out double decimalComma)
                && _table.Read(column, out double read) == CellKind.Number
                && read == decimalComma
            )
            {
                _writer.Write(cell.ToString().Replace(',', '.'));
            }
            else
            {
                // What looks like a grouped number in another column may be an identifier, which must come back as it
                // went in.
                WriteText(cell);
            }
        }

        WriteNumbers(scores.Numbers);
        foreach (string note in scores.Notes)
        {
            StartCell();
            WriteText(note);
        }

        WriteNumbers(scores.Outcomes);
        EndRow();
    }

    private void StartCell()
    {
        _writer.Write(_isRowStarted ? "," : "");
        _isRowStarted = true;
    }

    private void EndRow()
    {
        _writer.Write('\n');
        _isRowStarted = false;
    }

    private void WriteNumbers(List<float> values)
    {
        Span<char> text = stackalloc char[32];
        foreach (float value in values)
        {
            value.TryFormat(text, out int length, provider: CultureInfo.InvariantCulture);
            StartCell();
            _writer.Write(float.IsNaN(value) ? [] : text[..length]);
        }
    }

    private void WriteText(ReadOnlySpan<char> text)
    {
        bool isFormula =
            text is ['=' or '+' or '-' or '@', _, ..]
            && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
        if (isFormula || text.ContainsAny(s_needQuotes))
        {
            _writer.Write(isFormula ? "\"'" : "\"");
            _writer.Write(text.ToString().Replace("\"", "\"\"", StringComparison.Ordinal));
            _writer.Write('"');
        }
        else
        {
            _writer.Write(text);
        }
    }
}

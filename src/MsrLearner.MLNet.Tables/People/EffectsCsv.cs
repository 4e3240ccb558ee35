using System.Buffers;
using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>
/// Writes each input row and its effects as plain CSV: commas, decimal points, and no cell that a spreadsheet would
/// run.
/// </summary>
internal sealed class EffectsCsv(TableReader table, EffectColumn[] added)
{
    // Semicolons and tabs too, which some spreadsheets split on.
    private static readonly SearchValues<char> s_needQuotes = SearchValues.Create(",;\"\n\r\t");

    private readonly StringBuilder _line = new();

    public void WriteHeader(TextWriter writer)
    {
        string[] headings = Array.ConvertAll(added, column => column.Heading);

        // The result keeps the documented names, so an input column that has one of them gives way.
        string Distinct(string name) =>
            headings.Contains(name, StringComparer.OrdinalIgnoreCase) ? Distinct($"input_{name}") : name;

        _line.Clear();
        foreach (string heading in table.Columns.Select(Distinct).Concat(headings))
        {
            AppendText(heading);
            _line.Append(',');
        }

        EndLine(writer);
    }

    /// <summary>The current row's own cells, each with its comma, to be written once it has been scored.</summary>
    /// <param name="numbers">By column, the number that the model reads; NaN where it reads none.</param>
    public string OwnCells(double[] numbers)
    {
        _line.Clear();
        for (int column = 0; column < numbers.Length; column++)
        {
            if (double.IsNaN(numbers[column]))
            {
                AppendOther(column);
            }
            else
            {
                AppendNumber(table[column], numbers[column]);
            }

            _line.Append(',');
        }

        return _line.ToString();
    }

    public void Write(TextWriter writer, ScoredRow row)
    {
        _line.Clear().Append(row.Read.OwnCells);
        foreach (EffectColumn column in added)
        {
            if (column is TextColumn text)
            {
                AppendText(text.Value(row));
            }
            else
            {
                AppendScore((float)((NumberColumn)column).Value(row.Scores));
            }

            _line.Append(',');
        }

        EndLine(writer);
    }

    private static bool TryReadPlain(ReadOnlySpan<char> cell, out double value) =>
        NumberText.TryReadShortDecimal(cell, '.', out value)
        || double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    private void EndLine(TextWriter writer)
    {
        _line[^1] = '\n';
        writer.Write(_line);
    }

    private void AppendNumber(ReadOnlySpan<char> cell, double value) =>
        _line.Append(
            TryReadPlain(cell, out double plain) && plain == value ? cell : value.ToString(CultureInfo.InvariantCulture)
        );

    // What looks like a grouped number here may be an identifier, which must come back as it went in.
    private void AppendOther(int column)
    {
        ReadOnlySpan<char> cell = table[column];
        bool hasDecimalComma =
            cell.Contains(',')
            && NumberText.TryReadShortDecimal(cell, ',', out double withComma)
            && table.Read(column, out double read) == CellKind.Number
            && read == withComma;
        AppendText(hasDecimalComma ? cell.ToString().Replace(',', '.') : cell);
    }

    private void AppendScore(float value)
    {
        if (!float.IsNaN(value))
        {
            _line.Append(CultureInfo.InvariantCulture, $"{value}");
        }
    }

    private void AppendText(ReadOnlySpan<char> text)
    {
        bool isFormula = text is ['=' or '+' or '-' or '@', _, ..] && !TryReadPlain(text, out _);
        if (isFormula || text.ContainsAny(s_needQuotes))
        {
            _line.Append(isFormula ? "\"'" : "\"");
            _line.Append(text.ToString().Replace("\"", "\"\"", StringComparison.Ordinal));
            _line.Append('"');
        }
        else
        {
            _line.Append(text);
        }
    }
}

namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>The words and numbers that mean a missing value.</summary>
internal sealed class MissingCodes(IReadOnlyList<string> given)
{
    private readonly string[] _words = [.. given];

    /// <summary>Whether the user gave codes beyond the usual ones.</summary>
    public bool HasOwn => _words.Length > 0;

    /// <summary>The codes that are numbers, which match however many decimals they were written with.</summary>
    public double[] Numbers { get; } =
    [
        .. given
            .Select(word => NumberText.Read(word, Mark.Point, out double code) == CellKind.Number ? code : double.NaN)
            .Where(double.IsFinite),
    ];

    public IReadOnlyList<string> Own => _words;

    public bool Match(ReadOnlySpan<char> cell)
    {
        foreach (string word in _words)
        {
            if (cell.Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return CovariateEncoding.IsMissing(cell) || (cell is ['#', ..] && IsSpreadsheetError(cell));
    }

    // A workbook's error cells read as missing, and these are what they become in its CSV.
    private static bool IsSpreadsheetError(ReadOnlySpan<char> cell) =>
        cell is "#N/A" or "#DIV/0!" or "#VALUE!" or "#REF!" or "#NAME?" or "#NUM!" or "#NULL!" or "#SPILL!" or "#CALC!";
}

namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>The words that one file has for a column's codes, and how often it uses each code.</summary>
internal sealed class ValueLabels(IReadOnlyDictionary<string, string> ofCode)
{
    // With so many more codes than labels, a column is plainly one of numbers.
    private const int MostSpareCodes = 64;

    private readonly Dictionary<string, long> _rowsOfCode = [];

    public static ValueLabels None { get; } = new(new Dictionary<string, string>());

    public bool IsEmpty => ofCode.Count == 0;

    /// <summary>Each code that has a label, whether or not a row uses it.</summary>
    public IEnumerable<string> Codes => ofCode.Keys.Where(code => Of(code) is not null);

    public IReadOnlyDictionary<string, long> RowsOfCode => _rowsOfCode;

    /// <summary>Whether some label is another number than its code, as when R writes a factor of 2, 3 and 4.</summary>
    public bool StandForOtherNumbers =>
        Codes.Any(code => NumberOf(Of(code)!) is { } number && number != NumberOf(code));

    private ILookup<string, string> CodesOfLabel => field ??= Codes.ToLookup(code => Names.LabelKey(ofCode[code]));

    public static double? NumberOf(string label) =>
        NumberText.Read(label, Mark.ProbablyPoint, out double number) == CellKind.Number ? number : null;

    public bool HasLabel(string text) => CodesOfLabel.Contains(Names.LabelKey(text));

    public string? Of(string code) => ofCode.GetValueOrDefault(code)?.Trim() is { Length: > 0 } label ? label : null;

    /// <summary>The codes that a typed value means. A label outranks a code that is written alike.</summary>
    public string[] CodesMeantBy(string typed) =>
        CodesOfLabel[Names.LabelKey(typed)].ToArray() is [_, ..] codes
            ? codes
            : [Names.WithoutZeroDecimals(typed).Trim()];

    public void Count(string code)
    {
        if (
            _rowsOfCode.ContainsKey(code)
            || ofCode.ContainsKey(code)
            || _rowsOfCode.Count < 2 * ofCode.Count + MostSpareCodes
        )
        {
            _rowsOfCode[code] = _rowsOfCode.GetValueOrDefault(code) + 1;
        }
    }
}

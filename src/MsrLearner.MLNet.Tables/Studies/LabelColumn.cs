using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// A study, treatment or cluster column. Spellings that differ only in case or spacing are one label.
/// </summary>
/// <param name="keyOf">Equal for the spellings of one label.</param>
internal sealed class LabelColumn(Func<string, string> keyOf)
{
    private readonly Dictionary<string, int> _indexOfSpelling = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> _codeOfKey = new(StringComparer.Ordinal);
    private readonly List<(string Text, int Code, int Count)> _spellings = [];

    public LabelColumn()
        : this(Names.LabelKey) { }

    /// <summary>Each row's label, numbered from 0; −1 where it is missing.</summary>
    public List<int> Codes { get; } = [];

    public int Count => _codeOfKey.Count;

    public void Add(ReadOnlySpan<char> cell)
    {
        if (cell.IsEmpty)
        {
            Codes.Add(-1);
            return;
        }

        if (!_indexOfSpelling.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(cell, out int index))
        {
            string text = cell.ToString();
            string key = keyOf(text);
            _codeOfKey.TryAdd(key, _codeOfKey.Count);
            _indexOfSpelling[text] = index = _spellings.Count;
            _spellings.Add((Names.Tidy(Names.WithoutZeroDecimals(text)).Normalize(), _codeOfKey[key], 0));
        }

        _spellings[index] = _spellings[index] with { Count = _spellings[index].Count + 1 };
        Codes.Add(_spellings[index].Code);
    }

    /// <summary>Each label in its commonest spelling.</summary>
    public string[] Labels() =>
        [
            .. _spellings
                .GroupBy(spelling => spelling.Code)
                .Select(label => label.MaxBy(spelling => spelling.Count).Text),
        ];

    /// <summary>The label that the user means, or null.</summary>
    public string? Find(string typed) => _codeOfKey.TryGetValue(keyOf(typed), out int code) ? Labels()[code] : null;

    /// <summary>
    /// The spellings of each label that has some that differ in more than case and the width of spaces.
    /// </summary>
    public IEnumerable<string[]> MergedSpellings() =>
        _spellings
            .GroupBy(spelling => spelling.Code, spelling => spelling.Text)
            .Select(label => label.DistinctBy(Names.LabelKey).ToArray())
            .Where(spellings => spellings.Length > 1);

    public void AddTo(DataViewBuilder view, string name)
    {
        string[] labels = Labels();
        view.AddText(name, row => Codes[row] < 0 ? null : labels[Codes[row]]);
    }
}

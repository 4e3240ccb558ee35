using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>
/// What one column's stored cells are read as. A cell is recoded first, and may then give way to its value label.
/// </summary>
internal sealed class Translation
{
    private readonly Change[] _changes;
    private readonly HashSet<string> _missingCodes;
    private readonly Edits _edits;

    public Translation(ValueLabels labels, IEnumerable<Recoding> recodings, MissingCodes missing, Edits edits)
    {
        Labels = labels;
        _edits = edits;
        _missingCodes = [.. missing.Own.SelectMany(labels.CodesMeantBy)];

        // One study's own recoding comes before that of all.
        _changes = [.. recodings.OrderBy(recoding => recoding.Study is null).Select(ChangeOf)];
    }

    public ValueLabels Labels { get; }

    public bool DependsOnStudy => _changes is [{ Recoding.Study: not null }, ..];

    /// <summary>Gives the text of a code. Without it, a code is read as it is.</summary>
    public Func<string, string>? Show { get; set; }

    /// <summary>The current row's code, after recoding.</summary>
    public string Code { get; private set; } = "";

    /// <summary>The codes in use, after recoding, less those that mean missing; with their rows.</summary>
    public IEnumerable<(string Code, long Rows)> CodesInUse =>
        Labels
            .RowsOfCode.Select(stored =>
                (Code: ChangeFor(stored.Key, study: null)?.NewCode ?? stored.Key, Rows: stored.Value)
            )
            .Where(used => !IsMissing(used.Code) && !CovariateEncoding.IsMissing(Labels.Of(used.Code) ?? used.Code));

    /// <summary>Takes the current row's cell.</summary>
    /// <param name="stored">The cell.</param>
    /// <param name="study">The keys by which the row's study may be named.</param>
    /// <returns>Its text; null if that is the stored one.</returns>
    public string? Read(string stored, string[] study)
    {
        Change? change = ChangeFor(stored, study);
        if (change is not null)
        {
            _edits.NoteUse(change.Recoding);
        }

        Code = change?.NewCode ?? stored;
        string text = IsMissing(Code) ? "" : Show?.Invoke(Code) ?? Code;
        return text == stored ? null : text;
    }

    /// <summary>The keys of the codes that a typed value means.</summary>
    public HashSet<string> KeysMeantBy(string typed) => [.. Labels.CodesMeantBy(typed).Select(KeyOf)];

    /// <summary>Equal for spellings of one value, and for all the words that mean a blank.</summary>
    public static string KeyOf(string code) => CovariateEncoding.IsMissing(code) ? "" : Names.LabelKey(code);

    // A column without labels is left to the reader, which knows its decimal mark.
    private bool IsMissing(string code) => !Labels.IsEmpty && _missingCodes.Contains(code);

    private Change ChangeOf(Recoding recoding) =>
        new(recoding, KeysMeantBy(recoding.Old), Labels.CodesMeantBy(recoding.New)[0]);

    private Change? ChangeFor(string stored, string[]? study)
    {
        if (_changes.Length == 0)
        {
            return null;
        }

        bool IsIn(string? only) => only is null || study is null || study.Contains(Names.LabelKey(only));

        string key = KeyOf(stored);
        return Array.Find(_changes, change => change.OldKeys.Contains(key) && IsIn(change.Recoding.Study));
    }

    private sealed record Change(Recoding Recoding, HashSet<string> OldKeys, string NewCode);
}

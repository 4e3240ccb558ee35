namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>Keeps the rows of one file that have, in each of some columns, one of the values asked for.</summary>
internal sealed class RowFilter
{
    private readonly TableReader _table;
    private readonly Edits _edits;
    private readonly List<Choice[]> _byColumn = [];

    public RowFilter(TableReader table, Edits edits)
    {
        _table = table;
        _edits = edits;
        foreach (var conditions in edits.Options.Where.GroupBy(condition => table.Use(condition.Column)))
        {
            int column = conditions.Key;
            if (column >= 0)
            {
                Translation translation = table.TranslationOf(column);
                _byColumn.Add([
                    .. conditions.Select(one => new Choice(
                        one,
                        column,
                        translation,
                        translation.KeysMeantBy(one.Value)
                    )),
                ]);
                continue;
            }

            foreach (string name in conditions.Select(one => one.Column).Distinct())
            {
                edits.NoteAbsence(table.Name, name);
            }
        }
    }

    /// <summary>The columns that have one value in all the rows kept.</summary>
    public IEnumerable<int> FixedColumns =>
        _byColumn.Where(choices => choices.Length == 1).Select(only => only[0].Column);

    public bool Chooses(int column) => _byColumn.Exists(choices => choices[0].Column == column);

    public bool KeepsRow()
    {
        bool isKept = true;
        foreach (Choice[] choices in _byColumn)
        {
            // Every value is tried, so that one that no row has can be told from one that others overrule.
            if (Array.FindAll(choices, IsMet).Length == 0)
            {
                isKept = false;
                _edits.NoteRefusal(_table[choices[0].Column]);
            }
        }

        _edits.NoteRow(isKept);
        return isKept;
    }

    private bool IsMet(Choice choice)
    {
        _edits.NoteValue(choice.Condition.Column, _table[choice.Column]);
        bool isMet = choice.Keys.Contains(Translation.KeyOf(choice.Translation.Code));
        if (isMet)
        {
            _edits.NoteUse(choice.Condition);
        }

        return isMet;
    }

    private sealed record Choice(RowCondition Condition, int Column, Translation Translation, HashSet<string> Keys);
}

using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>The cells of a table's current row that are read as something else than is stored.</summary>
/// <param name="columns">The number of columns.</param>
/// <param name="stored">Gives a column's stored cell.</param>
internal sealed class TranslatedRow(int columns, Func<int, string> stored)
{
    private readonly Dictionary<int, Translation> _ofColumn = [];
    private readonly string?[] _texts = new string?[columns];

    /// <summary>The column that names each row's study, or −1.</summary>
    public int StudyColumn { get; set; } = -1;

    /// <summary>The study, where no column names it.</summary>
    public string StudyOfFile { get; set; } = "";

    /// <summary>Null where the stored cell stands.</summary>
    public string? this[int column] => _texts[column];

    public Translation? Of(int column) => _ofColumn.GetValueOrDefault(column);

    public Translation Add(int column, Translation translation) => _ofColumn[column] = translation;

    public void Read()
    {
        if (_ofColumn.Count == 0)
        {
            return;
        }

        // The study comes first, since another column's recoding may depend on it.
        if (Of(StudyColumn) is { } ofStudy)
        {
            _texts[StudyColumn] = ofStudy.Read(stored(StudyColumn), [Names.LabelKey(StudyOfFile)]);
        }

        foreach ((int column, Translation translation) in _ofColumn)
        {
            if (column != StudyColumn)
            {
                _texts[column] = translation.Read(stored(column), translation.DependsOnStudy ? KeysOfStudy() : []);
            }
        }
    }

    private string[] KeysOfStudy()
    {
        if (StudyColumn < 0)
        {
            return [Names.LabelKey(StudyOfFile)];
        }

        Translation? translation = Of(StudyColumn);
        string code = translation?.Code ?? stored(StudyColumn);
        string shown = _texts[StudyColumn] ?? code;
        return [Names.LabelKey(shown), Names.LabelKey(translation?.Labels.Of(code) ?? shown)];
    }
}

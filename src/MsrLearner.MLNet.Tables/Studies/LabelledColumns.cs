using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>Decides, for all the files of a fit at once, which columns go by their value labels.</summary>
internal sealed class LabelledColumns
{
    private readonly Dictionary<string, SharedLabels> _byName = [];
    private readonly IReadOnlyList<TableReader> _tables;

    /// <param name="tables">The files, before their first rows.</param>
    /// <param name="request">What the user typed.</param>
    public LabelledColumns(IReadOnlyList<TableReader> tables, StudyTableOptions request)
    {
        _tables = tables;
        IEnumerable<string> labelled = tables.SelectMany(table =>
            table.Columns.Where((name, column) => name != "" && !table.Labels(column).IsEmpty)
        );
        foreach (string name in labelled.DistinctBy(Names.Key))
        {
            _byName[name] = SharedLabels.Of(tables, name)!;
        }

        foreach (RowCondition condition in request.Reading.Where)
        {
            Of(condition.Column)?.RequireOneMeaning(condition.Value, Option.Where);
        }

        foreach (Recoding recoding in request.Reading.Recode.Where(one => one.Study is null))
        {
            Of(recoding.Column)?.RequireOneMeaning(recoding.Old, Option.Recode);
            Of(recoding.Column)?.RequireOneMeaning(recoding.New, Option.Recode);
        }

        SharedLabels? outcome = Of(request.Outcome);
        SharedLabels?[] numbers = [Of(request.Time), Of(request.Weight)];
        foreach (SharedLabels labels in _byName.Values.Where(labels => labels != outcome))
        {
            if (labels.AreNumbers || !numbers.Contains(labels))
            {
                labels.Choose();
            }
        }

        Arms = new LabelledArms(Of(request.Treatment), request.Treatment);
        Outcome = new LabelledOutcome(outcome, request);
    }

    public LabelledArms Arms { get; }

    public LabelledOutcome Outcome { get; }

    /// <summary>
    /// Whether a column goes by labels that are not all numbers, and so is text however many of them are.
    /// </summary>
    public bool IsText(string column) => Of(column) is { AreShown: true, AreNumbers: false };

    /// <summary>The variable label that most files have for a column; null if none has one.</summary>
    public string? TitleOf(string column)
    {
        string TitleIn(TableReader table) =>
            Names.Find(table.Columns, column) is >= 0 and var found ? table.Title(found) : "";

        IEnumerable<TableReader> typed = _tables.Where(table => table.HasTitles);
        return typed
            .Select(TitleIn)
            .Where(title => title != "")
            .GroupBy(title => title)
            .MaxBy(same => same.Count())
            ?.Key;
    }

    /// <summary>The value labels of a column that goes by its codes, if all the files agree on them.</summary>
    public IEnumerable<ColumnLabel> UnshownLabelsOf(string column) =>
        Of(column) is { AreShown: false, AgreeOnCodes: true, Usual: var labels }
            ? labels.Codes.Select(code => new ColumnLabel(column, labels.Of(code)!) { Value = code })
            : [];

    /// <summary>What a typed value is read as: its label, if it is a code of a column that goes by those.</summary>
    public string AsRead(string column, string typed)
    {
        if (Of(column) is not { } labels)
        {
            return typed;
        }

        labels.RequireOneMeaning(typed, Option.Labels);
        string code = labels.Usual.CodesMeantBy(typed)[0];
        return labels.AreShown ? labels.Usual.Of(code) ?? typed : code;
    }

    /// <summary>What reading some columns showed.</summary>
    public IEnumerable<Notice> Warnings(IEnumerable<string> columns) =>
        columns.Select(Of).OfType<SharedLabels>().Distinct().SelectMany(labels => labels.Warnings);

    private SharedLabels? Of(string? column)
    {
        string[] names = [.. _byName.Keys];
        return column is not null && Names.Find(names, column) is >= 0 and var found ? _byName[names[found]] : null;
    }
}

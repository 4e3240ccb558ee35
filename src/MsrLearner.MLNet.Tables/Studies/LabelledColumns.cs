using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>Decides, for all the files of a fit at once, which columns go by their value labels.</summary>
internal sealed class LabelledColumns
{
    private readonly Dictionary<string, SharedLabels> _byName = [];

    /// <param name="tables">The files, before their first rows.</param>
    /// <param name="request">What the user typed.</param>
    public LabelledColumns(IReadOnlyList<TableReader> tables, StudyTableOptions request)
    {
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

    /// <summary>What reading some columns showed.</summary>
    public IEnumerable<Notice> Warnings(IEnumerable<string> columns) =>
        columns.Select(Of).OfType<SharedLabels>().Distinct().SelectMany(labels => labels.Warnings);

    private SharedLabels? Of(string? column)
    {
        string[] names = [.. _byName.Keys];
        return column is not null && Names.Find(names, column) is >= 0 and var found ? _byName[names[found]] : null;
    }
}

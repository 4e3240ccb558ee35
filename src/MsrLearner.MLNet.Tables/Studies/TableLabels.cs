using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The words for a table's columns and values: the user's, and then the files' own.</summary>
/// <param name="table">The rows, once all are read.</param>
/// <param name="columns">Their roles.</param>
/// <param name="labelled">The files' labels.</param>
internal sealed class TableLabels(TrainingTable table, CausalColumns columns, LabelledColumns labelled)
{
    private readonly string[] _used =
    [
        .. new[] { columns.Treatment, columns.Label, columns.Study, columns.TimeToEvent?.Time }.OfType<string>(),
        .. table.Covariates.Select(covariate => covariate.Name),
    ];

    /// <returns>Null if there are none.</returns>
    public ColumnLabels? With(IEnumerable<ColumnLabel> typed)
    {
        ColumnLabel[] own = [.. typed.Select(Resolved).OfType<ColumnLabel>().Distinct()];
        RefuseRivals(own);
        IEnumerable<ColumnLabel> all = own.Concat(Titles()).Concat(OfValues()).DistinctBy(Target);
        var labels = new ColumnLabels { All = [.. all], Event = table.EventInWords };
        return labels == ColumnLabels.None ? null : labels;
    }

    private static (string Column, string? Value) Target(ColumnLabel label) => (label.Column, label.Value);

    private static void RefuseRivals(ColumnLabel[] labels)
    {
        static string Name(ColumnLabel label) => label.Value is null ? label.Column : $"{label.Column}:{label.Value}";

        if (labels.GroupBy(Target).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw new InvalidInputException(
                $"{Option.Labels} calls '{Name(twice.First())}' both {Names.Quote(twice.Select(one => one.Text))}. Keep one."
            );
        }

        // Columns are rivals of each other, and so are the values of one column.
        var byText = labels.GroupBy(label => (label.Value is null ? null : label.Column, label.Text));
        if (byText.FirstOrDefault(same => same.Count() > 1) is { } alike)
        {
            throw new InvalidInputException(
                $"{Option.Labels} calls {Names.Quote(alike.Select(Name))} all '{alike.Key.Text}', so a reader could not "
                    + $"tell them apart. Give each its own words."
            );
        }
    }

    private static InvalidInputException NoValue(string column, string value, IReadOnlyCollection<string> values) =>
        new($"There is no value '{value}' in '{column}' for {Option.Labels}. {Names.Suggest(values, value)}");

    // Columns that share a label keep their names beside it.
    private IEnumerable<ColumnLabel> Titles() =>
        from column in _used
        let title = labelled.TitleOf(column)
        where title is not null && title != column
        group column by title into alike
        from column in alike
        select new ColumnLabel(column, alike.Count() > 1 ? $"{alike.Key} ({column})" : alike.Key);

    // A model has its levels in lower case, so their spellings are labels too.
    private IEnumerable<ColumnLabel> OfValues() =>
        table.Covariates.SelectMany(covariate =>
            labelled
                .UnshownLabelsOf(covariate.Name)
                .Concat(
                    from level in covariate.Levels
                    where level != Names.Key(level)
                    select new ColumnLabel(covariate.Name, level) { Value = Names.Key(level) }
                )
        );

    /// <returns>The label as the table spells its column and value; null if the fit has no use for it.</returns>
    private ColumnLabel? Resolved(ColumnLabel typed)
    {
        if (string.IsNullOrWhiteSpace(typed.Text))
        {
            throw new InvalidInputException($"{Option.Labels} has no words for '{typed.Column}'.");
        }

        // A column's own name may hold a colon.
        string whole = $"{typed.Column}:{typed.Value}";
        ColumnLabel label = Names.Find(_used, whole) >= 0 ? new ColumnLabel(whole, typed.Text) : typed;
        int place = Names.Find(_used, label.Column);
        if (place < 0)
        {
            bool isUnused = Names.Find([.. table.AllNames.Distinct()], label.Column) >= 0;
            return isUnused ? null : throw table.NoColumn(label.Column, Option.Labels.Name);
        }

        var resolved = new ColumnLabel(_used[place], Names.Tidy(label.Text));
        if (label.Value is null)
        {
            return resolved;
        }

        return ValueIn(resolved.Column, label.Value) is { } value ? resolved with { Value = value } : null;
    }

    private string? ValueIn(string column, string typed)
    {
        string read = labelled.AsRead(column, typed);
        if (column == columns.Treatment)
        {
            return table.FindArm(read) ?? throw NoValue(column, typed, table.Treatment.Labels());
        }

        if (column == columns.Study)
        {
            return table.Studies.Find(read) ?? throw NoValue(column, typed, table.Studies.Labels());
        }

        if (column == columns.Label)
        {
            // Only the event is ever spoken of.
            bool isEvent = table.Outcome.IsEvent(read) ?? throw NoValue(column, typed, table.Outcome.Spellings());
            return isEvent ? "1" : null;
        }

        CovariateColumn? covariate = Array.Find(table.Covariates, one => one.Name == column);
        if (covariate is { IsNumeric: false })
        {
            string[] levels = [.. covariate.Levels];
            string key = Names.LabelKey(read);
            return levels.Any(level => Names.Key(level) == key) ? key : throw NoValue(column, typed, levels);
        }

        return ValueLabels.NumberOf(read) is null
            ? throw new InvalidInputException($"{Option.Labels} names '{typed}', but '{column}' holds numbers.")
            : Names.LabelKey(read);
    }
}

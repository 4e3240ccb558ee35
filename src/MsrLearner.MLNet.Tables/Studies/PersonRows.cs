using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// Refuses rows that are not people: a person's endpoints, or the periods of their follow-up. Taken as people, or even
/// as a cluster, they give a precise and wrong answer. It watches every column, since those that tell are often
/// ignored.
/// </summary>
internal sealed partial class PersonRows(StudyTableOptions request)
{
    // Enough to see any pattern. Only a column that is named as an endpoint is watched beyond.
    private const int MostRows = 100_000;

    private readonly List<WatchedColumn> _columns = [];
    private readonly Dictionary<(string Column, int Study), string> _endpointOfStudy = [];
    private (WatchedColumn Watched, int Column)[] _inFile = [];
    private int[] _endpointColumns = [];
    private int _rows;

    /// <summary>Whether a column is named as one that tells people apart.</summary>
    public static bool IsPersonName(string name) => PersonName().IsMatch(name);

    public void Start(TableReader table, RoleColumns roles)
    {
        // Whoever lists a column's values has seen that there are several.
        bool IsOpen(int column) =>
            table.Columns[column] != ""
            && !table.Filter.Chooses(column)
            && (column == roles.Cluster || !roles.All.Contains(column));

        int[] open =
        [
            .. Enumerable
                .Range(0, table.Columns.Length)
                .Where(IsOpen)
                .DistinctBy(column => Names.Key(table.Columns[column])),
        ];
        _endpointColumns = Array.FindAll(open, column => Names.Key(table.Columns[column]) == "paramcd");
        _inFile = request.Time is null
            ? []
            : [.. open.Select(column => (Watched(table.Columns[column], column == roles.Cluster), column))];
    }

    public void Add(TableReader table, int study, double time)
    {
        foreach (int column in _endpointColumns)
        {
            RequireOneEndpoint(table, column, study);
        }

        if (_rows == MostRows)
        {
            return;
        }

        foreach ((WatchedColumn watched, int column) in _inFile)
        {
            watched.Add(table, column, _rows, time);
        }

        _rows++;
    }

    public void RequireOneRowEach(FollowedRows rows, RowLocations locations)
    {
        if (request.Time is null)
        {
            return;
        }

        // Without a column of people, a person's periods can still be seen to follow one another.
        int[][] inOrder =
        [
            [.. Enumerable.Range(0, _rows)],
        ];
        RefusePeriods(inOrder, rows, locations);
        foreach (WatchedColumn person in _columns.Where(column => column.MayBePerson))
        {
            int[][] people =
            [
                .. Enumerable
                    .Range(0, _rows)
                    .Where(row => person.CodeAt(row) >= 0)
                    .GroupBy(row => (rows.Studies[row], person.CodeAt(row)))
                    .Where(own => own.Count() > 1)
                    .Select(own => own.OrderBy(row => rows.Times[row]).ToArray()),
            ];
            RefusePeriods(people, rows, locations);
            RefuseEndpoints(people, person.Name, rows, locations);
            if (rows.HaveEventsOnlyLast(people))
            {
                throw Periods(
                    $"The rows of each '{person.Name}' are censored but for the last",
                    locations.Of(people[0][0])
                );
            }
        }
    }

    [GeneratedRegex(
        @"(?i:(^|[\W_])id$|^(u?subj|sub|subject|pat|patient|pt|participant|person|record|p)[\W_]?(id|no|nr|num|number)$"
            + @"|^(subject|patient|participant|person)$)|[a-z](Id|ID)$"
    )]
    private static partial Regex PersonName();

    [GeneratedRegex(@"^(end[\W_]?point|outcome|param|e(vent)?[\W_]?type)", RegexOptions.IgnoreCase)]
    private static partial Regex EndpointName();

    private static InvalidInputException SeveralEndpoints(string seen, string column, string value) =>
        new(
            $"{seen}, so the rows seem to be several endpoints of each person, and no cluster can make them one "
                + $"outcome. Keep one, as with {Option.Where.With($"{column}={value}")}. If they are meant to be "
                + $"pooled, list each there."
        );

    private WatchedColumn Watched(string name, bool isCluster)
    {
        WatchedColumn? known = _columns.Find(column => Names.LooseKey(column.Name) == Names.LooseKey(name));
        if (known is null)
        {
            known = new WatchedColumn(name, mayBePerson: isCluster || IsPersonName(name));
            _columns.Add(known);
        }

        return known;
    }

    // CDISC keeps every endpoint of a study in one table, under PARAMCD.
    private void RequireOneEndpoint(TableReader table, int column, int study)
    {
        string name = table.Columns[column];
        string endpoint = table[column].ToString();
        _endpointOfStudy.TryAdd((name, study), endpoint);
        string first = _endpointOfStudy[(name, study)];
        if (endpoint != first && Names.Key(endpoint) != Names.Key(first))
        {
            throw SeveralEndpoints(
                $"{table.Where}: '{name}' is '{endpoint}', but earlier in the study it is '{first}'",
                name,
                first
            );
        }
    }

    private void RefusePeriods(int[][] runs, FollowedRows rows, RowLocations locations)
    {
        foreach (WatchedColumn start in _columns.Where(column => column.MayBeStart))
        {
            if (rows.FirstToContinue(runs, start.NumberAt) is { } row)
            {
                throw Periods($"Rows start, by '{start.Name}', where an earlier one stops", locations.Of(row));
            }
        }
    }

    private void RefuseEndpoints(int[][] people, string person, FollowedRows rows, RowLocations locations)
    {
        foreach (WatchedColumn kind in _columns.Where(column => column.MayBeEndpoint))
        {
            if (
                rows.HaveOneOfEach(people, kind.CodeAt)
                && (EndpointName().IsMatch(kind.Name) || rows.AreOrderedBy(people, kind.CodeAt))
            )
            {
                string seen =
                    $"{locations.Of(people[0].Max())}: each '{person}' has a row for each of "
                    + $"{Names.Quote(kind.Values)} in '{kind.Name}'";
                throw SeveralEndpoints(seen, kind.Name, kind.Values[0]);
            }
        }
    }

    private InvalidInputException Periods(string seen, string where) =>
        new(
            $"{seen} (the first: {where}), so they are start and stop rows, and not people. No cluster can make up for "
                + $"that. Give each person one row: their covariates and treatment at the start, and '{request.Time}' "
                + $"and '{request.Outcome}' at their first event or else their last stop."
        );
}

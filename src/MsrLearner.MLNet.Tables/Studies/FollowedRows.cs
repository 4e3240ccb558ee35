namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The rows of a time to an event, and the patterns that show several of them to be one person.</summary>
/// <param name="Studies">By row.</param>
/// <param name="Arms">By row.</param>
/// <param name="Times">By row.</param>
/// <param name="Flags">By row, 0 for censoring.</param>
internal sealed record FollowedRows(List<int> Studies, List<int> Arms, List<double> Times, List<double> Flags)
{
    private const int FewestToShow = 20;
    private const double NearlyAll = 0.95;

    /// <summary>The first row that starts where the one before it stops, if nearly all that start late do.</summary>
    /// <param name="runs">Rows, in the order in which they would follow one another.</param>
    /// <param name="start">By row.</param>
    public int? FirstToContinue(int[][] runs, Func<int, double> start)
    {
        (int Before, int Row)[] steps = [.. runs.SelectMany(run => run.Zip(run.Skip(1)))];
        double origin = runs.SelectMany(run => run).Select(start).Where(double.IsFinite).DefaultIfEmpty().Min();
        (int Before, int Row)[] late = Array.FindAll(steps, step => start(step.Row) > origin);
        int[] continuing =
        [
            .. late.Where(step => start(step.Row) == Times[step.Before] && Times[step.Row] > Times[step.Before])
                .Select(step => step.Row),
        ];

        bool isPattern = continuing.Length >= FewestToShow / 2 && continuing.Length >= NearlyAll * late.Length;
        return isPattern ? continuing.Min() : null;
    }

    /// <summary>Whether events, though common, never come before a person's last row.</summary>
    /// <param name="people">Each one's rows, by time.</param>
    public bool HaveEventsOnlyLast(int[][] people)
    {
        bool IsPeriods(int[] rows) =>
            rows[..^1].All(row => Flags[row] == 0) && rows.DistinctBy(row => Times[row]).Count() == rows.Length;

        int[][] withEvents = Array.FindAll(people, rows => rows.Any(row => Flags[row] != 0));
        return withEvents.Length >= FewestToShow && withEvents.All(IsPeriods);
    }

    /// <summary>Whether people have their rows in one arm, and no two of a kind.</summary>
    /// <param name="people">Each one's rows.</param>
    /// <param name="kind">By row.</param>
    public bool HaveOneOfEach(int[][] people, Func<int, int> kind)
    {
        bool Holds(int[] rows) =>
            rows.DistinctBy(kind).Count() == rows.Length && rows.All(row => Arms[row] == Arms[rows[0]]);

        return people.Length >= FewestToShow && people.Count(Holds) >= NearlyAll * people.Length;
    }

    /// <summary>
    /// Whether one kind's time is never after another's, as progression is never after death. The times of two eyes, or
    /// of twins, come in either order.
    /// </summary>
    /// <param name="people">Each one's rows, by time.</param>
    /// <param name="kind">By row.</param>
    public bool AreOrderedBy(int[][] people, Func<int, int> kind)
    {
        Dictionary<(int Earlier, int Later), int> orders = people
            .Where(rows => Times[rows[0]] < Times[rows[^1]])
            .CountBy(rows => (kind(rows[0]), kind(rows[^1])))
            .ToDictionary();
        return orders.Any(order =>
            order.Value >= FewestToShow
            && orders.GetValueOrDefault((order.Key.Later, order.Key.Earlier)) <= (1 - NearlyAll) * order.Value
        );
    }
}

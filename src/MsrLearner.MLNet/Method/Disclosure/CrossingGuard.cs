namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>
/// Moves the few people whom a combination of flags and levels would count, such as "either disease" less the two
/// diseases. They take the values of those most like them, as a rare level takes a common one's.
/// </summary>
internal static class CrossingGuard
{
    /// <param name="codes">By covariate and row, the number of its value.</param>
    /// <param name="cell">The fewest people that may stand behind anything released.</param>
    /// <returns>For each row, the row whose values it is to have: nearly always itself.</returns>
    public static int[] Donors(int[][] codes, int cell)
    {
        int[] donors = [.. Enumerable.Range(0, codes[0].Length)];
        List<List<int>> crossings =
        [
            .. donors.GroupBy(row => string.Join(' ', codes.Select(own => own[row]))).Select(same => same.ToList()),
        ];
        while (crossings.Count > 1 && Exposed(crossings, codes, cell) is { } few)
        {
            crossings.Remove(few);
            int Differences(List<int> other) => codes.Count(own => own[other[0]] != own[few[0]]);
            List<int> nearest = crossings.MinBy(other => (Differences(other), -other.Count))!;
            few.ForEach(row => donors[row] = nearest[0]);
            nearest.AddRange(few);
        }

        return donors;
    }

    // Many equal rows would only slow the search.
    private static List<int>? Exposed(List<List<int>> crossings, int[][] codes, int cell)
    {
        List<int>[] ofRow = [.. crossings.SelectMany(same => Enumerable.Repeat(same, Math.Min(same.Count, 2 * cell)))];
        IEnumerable<double[]> Indicators(int[] own) =>
            own.Distinct().Select(code => Array.ConvertAll(ofRow, same => own[same[0]] == code ? 1.0 : 0));

        return SmallCellSearch.Find([.. codes.SelectMany(Indicators)], cell) is { } row ? ofRow[row] : null;
    }
}

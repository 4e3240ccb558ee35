using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Hazards;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>
/// Time up to the horizon as cells. Each holds one time at which an event of either kind was seen or, if there are
/// many, a run of them. Censoring comes at the end of a cell, and cell 0 holds nothing else.
/// </summary>
internal sealed class TimeGrid
{
    public TimeGrid(FollowUp followUp, int mostCells)
    {
        FollowUp = followUp;
        Ending[] endings = [.. followUp.Times.Select((_, row) => followUp.ByHorizon(row))];
        double[] times = [.. followUp.Times.Where((_, row) => endings[row] < Ending.Censored).Order()];
        double[] ends = EndsOfCells(times, mostCells);
        int CellOf(double time) => 1 + CountBelow(ends, time);

        double[][] inCell = [.. times.GroupBy(CellOf).Select(cell => cell.ToArray())];
        ValueOfEvent = [followUp.WithoutEvent, .. inCell.Select(cell => followUp.WithEventAt(cell.Average()))];

        // A row censored among a cell's events goes to the nearer end, so that the errors cancel.
        double[] middles = Array.ConvertAll(inCell, cell => cell[cell.Length / 2]);
        int Passed(double time) => CountUpTo(middles, time);
        LastCell =
        [
            .. followUp.Times.Select((time, row) => endings[row] < Ending.Censored ? CellOf(time) : Passed(time)),
        ];
        Endings =
        [
            .. endings.Select(
                (ending, row) => ending == Ending.Censored && LastCell[row] == ends.Length ? Ending.Reached : ending
            ),
        ];
    }

    public FollowUp FollowUp { get; }

    public int Cells => ValueOfEvent.Length;

    /// <summary>By cell, the mean f of an event in it.</summary>
    public double[] ValueOfEvent { get; }

    /// <summary>By row.</summary>
    public int[] LastCell { get; }

    public Ending[] Endings { get; }

    /// <summary>In its last cell, a row is at risk of the kinds of ending up to its own.</summary>
    public RiskSet AtRiskOf(Ending kind) =>
        new(
            [.. LastCell.Select((cell, row) => Endings[row] > kind ? cell + 1 : cell)],
            Array.ConvertAll(Endings, ending => ending == kind),
            Cells
        );

    // The sorted event times or, if there are too many, their quantiles.
    private static double[] EndsOfCells(double[] times, int mostCells)
    {
        double Quantile(int cell) => times[(int)((long)cell * times.Length / mostCells) - 1];

        double[] distinct = [.. times.Distinct()];
        return distinct.Length <= mostCells
            ? distinct
            : [.. Enumerable.Range(1, mostCells).Select(Quantile).Distinct()];
    }

    private static int CountBelow(double[] increasing, double time)
    {
        int found = Array.BinarySearch(increasing, time);
        return found < 0 ? ~found : found;
    }

    private static int CountUpTo(double[] increasing, double time)
    {
        int found = Array.BinarySearch(increasing, time);
        return found < 0 ? ~found : found + 1;
    }
}

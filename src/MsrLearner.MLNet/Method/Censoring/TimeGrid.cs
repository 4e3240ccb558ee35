using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Hazards;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>
/// Time up to the horizon as cells. Each holds one time at which an event of either kind was seen or, if there are many, a run of them.
/// Censoring comes at the end of a cell, and cell 0 holds nothing else.
/// </summary>
internal sealed class TimeGrid
{
    public TimeGrid(FollowUp followUp, int mostCells)
    {
        FollowUp = followUp;
        Ending[] endings = [.. followUp.Times.Select((_, row) => followUp.ByHorizon(row))];
        double[] times = [.. followUp.Times.Where((_, row) => endings[row] < Ending.Censored).Order()],
            ends = [.. times.Distinct()];
        ends =
            ends.Length <= mostCells
                ? ends
                :
                [
                    .. Enumerable
                        .Range(1, mostCells)
                        .Select(cell => times[(int)((long)cell * times.Length / mostCells) - 1])
                        .Distinct(),
                ];
        int CellOf(double time) => 1 + (Array.BinarySearch(ends, time) is var found && found < 0 ? ~found : found);
        double[][] inCell = [.. times.GroupBy(CellOf).Select(cell => cell.ToArray())];
        ValueOfEvent = [followUp.WithoutEvent, .. inCell.Select(cell => followUp.WithEventAt(cell.Average()))];

        // A row censored among a cell's events goes to the nearer end, so that the errors cancel.
        double[] middles = Array.ConvertAll(inCell, cell => cell[cell.Length / 2]);
        int Passed(double time) => Array.BinarySearch(middles, time) is var found && found < 0 ? ~found : found + 1;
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
}

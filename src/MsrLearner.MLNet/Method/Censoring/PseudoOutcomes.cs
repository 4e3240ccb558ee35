using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>Writes a row's chance of one kind of ending in each cell, if it is at risk there.</summary>
internal delegate void RowHazards(int row, Span<double> byCell);

/// <summary>Outcomes with the gaps filled.</summary>
/// <param name="Values">Y*, by row.</param>
/// <param name="ChanceSeen">Each row's chance of escaping censoring to the end.</param>
internal sealed record CompletedOutcomes(double[] Values, double[] ChanceSeen);

/// <summary>
/// Y* = Q_0 + Σ_t (Q_t − Q_t−1) / G_t−1 over the cells that a row was seen in, where Q_t is its expected outcome after
/// cell t and G_t its chance of being uncensored. This is augmented inverse probability of censoring weighting (IPCW):
/// given x, the arm and the study, Y* has the outcome's mean if either Q or G is right.
/// </summary>
internal static class PseudoOutcomes
{
    public static CompletedOutcomes OfTimes(
        TimeGrid grid,
        RowHazards events,
        RowHazards? competing,
        RowHazards censoring,
        Work work
    )
    {
        FollowUp followUp = grid.FollowUp;
        var completed = new CompletedOutcomes(new double[followUp.Times.Length], new double[followUp.Times.Length]);
        work.ForRanges(followUp.Times.Length, (from, to) =>
        {
            var ofEvent = new double[grid.Cells];
            var ofCompeting = new double[grid.Cells];
            var ofCensoring = new double[grid.Cells];
            var expected = new double[grid.Cells];
            for (int row = from; row < to; row++)
            {
                events(row, ofEvent);
                competing?.Invoke(row, ofCompeting);
                censoring(row, ofCensoring);
                ExpectAfterEachCell(grid, ofEvent, ofCompeting, expected);
                int last = grid.LastCell[row];
                if (grid.Endings[row] != Ending.Censored)
                {
                    expected[last] = followUp.Recorded(row);
                }

                completed.Values[row] = Of(expected.AsSpan(0, last + 1), ofCensoring);
                completed.ChanceSeen[row] = ChanceOfEscaping(ofCensoring.AsSpan(..^1));
            }
        });
        return completed;
    }

    /// <summary>A missing outcome is censored in cell 0, and any other is seen in cell 1.</summary>
    public static CompletedOutcomes OfMissing(
        double[] recorded,
        Func<int, double> expected,
        RowHazards missing,
        Work work
    )
    {
        var completed = new CompletedOutcomes(new double[recorded.Length], new double[recorded.Length]);
        work.ForRanges(recorded.Length, (from, to) =>
        {
            var chance = new double[1];
            for (int row = from; row < to; row++)
            {
                missing(row, chance);
                completed.Values[row] = Of(
                    double.IsNaN(recorded[row]) ? [expected(row)] : [expected(row), recorded[row]],
                    chance
                );
                completed.ChanceSeen[row] = 1 - chance[0];
            }
        });
        return completed;
    }

    // Q_t, from the horizon back.
    private static void ExpectAfterEachCell(TimeGrid grid, double[] ofEvent, double[] ofCompeting, double[] expected)
    {
        double withoutEvent = grid.FollowUp.WithoutEvent;
        expected[^1] = withoutEvent;
        for (int cell = grid.Cells - 1; cell > 0; cell--)
        {
            double otherwise = ofCompeting[cell] * withoutEvent + (1 - ofCompeting[cell]) * expected[cell];
            expected[cell - 1] = ofEvent[cell] * grid.ValueOfEvent[cell] + (1 - ofEvent[cell]) * otherwise;
        }
    }

    // The product limit, Π (1 − hazard).
    private static double ChanceOfEscaping(ReadOnlySpan<double> hazards)
    {
        double chance = 1;
        foreach (double hazard in hazards)
        {
            chance *= 1 - hazard;
        }

        return chance;
    }

    private static double Of(ReadOnlySpan<double> expected, ReadOnlySpan<double> censoring)
    {
        double value = expected[0];
        double chanceSeen = 1;
        for (int cell = 1; cell < expected.Length; cell++)
        {
            chanceSeen *= 1 - censoring[cell - 1];
            value += (expected[cell] - expected[cell - 1]) / Math.Max(chanceSeen, Shrinkage.LeastChanceSeen);
        }

        return value;
    }
}

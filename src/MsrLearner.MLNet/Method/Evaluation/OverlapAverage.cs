using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet;

/// <summary>
/// The average effect in the people who overlap: those with at least a 5% chance of each of the two arms in their
/// study, or a third of that arm's share if it is less. It needs no extrapolation, but it describes only them.
/// </summary>
/// <param name="AverageEffect">Their doubly robust average.</param>
/// <param name="Rows">How many they are.</param>
/// <param name="RowsLeftOut">The others in the studies that have both arms.</param>
public sealed record OverlapAverage(Estimate AverageEffect, int Rows, int RowsLeftOut)
{
    // With fewer left out, it would only repeat the average over everyone.
    private const double LeastShareLeftOut = 0.02;

    // Where a threshold decides the treatment, a few people near it only seem to have had a choice.
    private const double LeastShareKept = 0.05;

    internal static OverlapAverage? Of(DoublyRobustScores scores)
    {
        bool Overlaps(int row) => scores.ByArm.Counterparts.Overlaps(row, scores.Contrast);

        int[] others = Array.FindAll(scores.Rows, row => !Overlaps(row));
        double shareLeftOut = Stats.Ratio(others.Length, scores.Rows.Length);
        if (shareLeftOut is <= LeastShareLeftOut or > 1 - LeastShareKept)
        {
            return null;
        }

        // The difference between the two averages describes the others.
        int[] rows = Array.FindAll(scores.Rows, Overlaps);
        SmallCells cells = scores.Sample.Cells;
        if (cells.AreFewInAnArm(scores.Sample, rows) || cells.AreFewInAnArm(scores.Sample, others))
        {
            return null;
        }

        return scores.Average(rows) is { } average
            ? new OverlapAverage(average, cells.Rounded(rows.Length), cells.Rounded(others.Length))
            : null;
    }

    internal OverlapAverage Reversed() => this with { AverageEffect = AverageEffect.Negated() };
}

using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Learners;

/// <summary>
/// A regression tree copied out of its learner, so that boosting can stop between trees and scoring needs no native
/// library. A negative child c is the leaf ~c.
/// </summary>
internal sealed class Tree : RowFunction
{
    private const int RowsAtOnce = 64;

    public required int[] Features { get; init; }

    public required float[] Thresholds { get; init; }

    public required int[] Left { get; init; }

    public required int[] Right { get; init; }

    public required double[] Leaves { get; init; }

    private int Root => Features.Length == 0 ? ~0 : 0;

    public override double At(ReadOnlySpan<float> x)
    {
        int node = Root;
        while (node >= 0)
        {
            node = Child(node, x);
        }

        return Leaves[~node];
    }

    // A batch of rows goes down a level at a time, so that none waits for another's reads or for where it ends.
    public override void At(FeatureMatrix inputs, int[] rows, double[] values)
    {
        Span<int> nodes = stackalloc int[RowsAtOnce];
        Span<int> descending = stackalloc int[RowsAtOnce];
        for (int first = 0; first < rows.Length; first += RowsAtOnce)
        {
            int size = Math.Min(RowsAtOnce, rows.Length - first);
            for (int i = 0; i < size; i++)
            {
                (nodes[i], descending[i]) = (Root, i);
            }

            for (int count = Root < 0 ? 0 : size; count > 0; )
            {
                int stillDescending = 0;
                foreach (int i in descending[..count])
                {
                    nodes[i] = Child(nodes[i], inputs[rows[first + i]]);
                    descending[stillDescending] = i;
                    stillDescending += nodes[i] >= 0 ? 1 : 0;
                }

                count = stillDescending;
            }

            for (int i = 0; i < size; i++)
            {
                values[first + i] = Leaves[~nodes[i]];
            }
        }
    }

    public override void Validate(int featureCount)
    {
        int nodes = Features.Length;
        Integrity.Require(
            Thresholds.Length == nodes && Left.Length == nodes && Right.Length == nodes && Leaves.Length > 0,
            "a tree"
        );
        Integrity.Require(Features.All(feature => feature >= 0 && feature < featureCount), "a tree");

        // Children that only point forward cannot form a loop.
        Integrity.Require(
            Enumerable.Range(0, nodes).All(node => IsChild(Left[node], node) && IsChild(Right[node], node)),
            "a tree"
        );

        bool IsChild(int child, int parent) => child < 0 ? ~child < Leaves.Length : child > parent && child < nodes;
    }

    // By arithmetic, since the processor could not predict a branch.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Child(int node, ReadOnlySpan<float> x)
    {
        int goesLeft = x[Features[node]] <= Thresholds[node] ? 1 : 0;
        return Right[node] + goesLeft * (Left[node] - Right[node]);
    }
}

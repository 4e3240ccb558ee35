using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Learners;

/// <summary>
/// A regression tree copied out of its learner, so that boosting can stop between trees and scoring needs no native
/// library. A negative child c is the leaf ~c.
/// </summary>
internal sealed class Tree : RowFunction
{
    public required int[] Features { get; init; }

    public required float[] Thresholds { get; init; }

    public required int[] Left { get; init; }

    public required int[] Right { get; init; }

    public required double[] Leaves { get; init; }

    public override double At(ReadOnlySpan<float> x)
    {
        int node = Features.Length == 0 ? -1 : 0;
        while (node >= 0)
        {
            // By arithmetic, since the processor could not predict a branch.
            int goesLeft = x[Features[node]] <= Thresholds[node] ? 1 : 0;
            node = Right[node] + goesLeft * (Left[node] - Right[node]);
        }

        return Leaves[~node];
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
}

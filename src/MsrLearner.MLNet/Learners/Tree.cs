using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;

namespace MsrLearner.MLNet;

/// <summary>
/// A regression tree copied out of LightGBM or FastTree, so that boosting can stop between trees and scoring needs no native library.
/// A negative child c is the leaf ~c.
/// </summary>
internal sealed class Tree : RowFunction
{
    public required int[] Features { get; init; }

    public required float[] Thresholds { get; init; }

    public required int[] Left { get; init; }

    public required int[] Right { get; init; }

    public required double[] Leaves { get; init; }

    /// <summary>The trees whose sum is the model's score, or null if it is anything but a bare boosted regression on the given features.</summary>
    public static Tree[]? From(ITransformer model)
    {
        RegressionTreeEnsemble? ensemble = (model as ISingleFeaturePredictionTransformer<object>)?.Model switch
        {
            LightGbmRegressionModelParameters lightGbm => lightGbm.TrainedTreeEnsemble,
            FastTreeRegressionModelParameters fastTree => fastTree.TrainedTreeEnsemble,
            _ => null,
        };
        if (ensemble is null || ensemble.Trees.Any(tree => tree.CategoricalSplitFlags.Contains(true)))
        {
            return null;
        }

        return [.. ensemble.Trees.Select((tree, t) => new Tree
        {
            Features = [.. tree.NumericalSplitFeatureIndexes],
            Thresholds = [.. tree.NumericalSplitThresholds],
            Left = [.. tree.LeftChild],
            Right = [.. tree.RightChild],
            Leaves = [.. tree.LeafValues.Select(leaf => leaf * ensemble.TreeWeights[t] + (t == 0 ? ensemble.Bias : 0))],
        })];
    }

    public override double At(ReadOnlySpan<float> x)
    {
        int node = Features.Length == 0 ? -1 : 0;
        while (node >= 0)
        {
            node = x[Features[node]] <= Thresholds[node] ? Left[node] : Right[node];
        }

        return Leaves[~node];
    }

    public override void Validate(int featureCount)
    {
        int nodes = Features.Length;
        SavedState.Require(Thresholds.Length == nodes && Left.Length == nodes && Right.Length == nodes && Leaves.Length > 0, "a tree");
        SavedState.Require(Features.All(feature => feature >= 0 && feature < featureCount), "a tree");

        // Children that only point forward cannot form a loop.
        SavedState.Require(Enumerable.Range(0, nodes).All(node => IsChild(Left[node], node) && IsChild(Right[node], node)), "a tree");

        bool IsChild(int child, int parent) => child < 0 ? ~child < Leaves.Length : child > parent && child < nodes;
    }
}

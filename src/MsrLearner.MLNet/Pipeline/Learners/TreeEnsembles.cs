using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>Copies trees out of LightGBM and FastTree.</summary>
internal static class TreeEnsembles
{
    /// <summary>
    /// The trees whose sum is the model's score, or null if it is anything but a bare boosted regression on the given
    /// features.
    /// </summary>
    public static Tree[]? TreesOf(ITransformer model)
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

        return [.. ensemble.Trees.Select((tree, t) => Copy(tree, ensemble.TreeWeights[t], t == 0 ? ensemble.Bias : 0))];
    }

    private static Tree Copy(RegressionTree tree, double weight, double bias) =>
        new()
        {
            Features = [.. tree.NumericalSplitFeatureIndexes],
            Thresholds = [.. tree.NumericalSplitThresholds],
            Left = [.. tree.LeftChild],
            Right = [.. tree.RightChild],
            Leaves = [.. tree.LeafValues.Select(leaf => leaf * weight + bias)],
        };
}

using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>Boosted functions as one ONNX tree ensemble, with a sum for each function, column and study.</summary>
internal sealed class TreesGraph
{
    private readonly int _functions;
    private readonly Target[] _targets;
    private readonly List<TreeNode> _nodes = [];
    private readonly List<Leaf> _leaves = [];
    private int _trees;

    public TreesGraph(BoostedFunction[] functions, Node x)
    {
        _functions = functions.Length;
        var targets = new List<Target>();
        for (int f = 0; f < functions.Length; f++)
        {
            foreach (BoostingRound round in functions[f].Rounds.Where(round => round.Parts.Length > 0))
            {
                var target = new Target(f, round.Column, round.Study);
                if (!targets.Contains(target))
                {
                    targets.Add(target);
                }

                AddRound(round, functions[f].Inputs, targets.IndexOf(target));
            }
        }

        _targets = [.. targets];
        Sums = Ensemble(x);
    }

    public bool IsEmpty => _targets.Length == 0;

    /// <summary>People by sums.</summary>
    public Node Sums { get; }

    /// <summary>By study, each sum's part in a contrast's effect there.</summary>
    public double[][] ToStudies(int studies, double[] columnWeights)
    {
        double Part(Target sum, int study) =>
            sum.Study == study || sum.Study == BoostingRound.AllStudies ? columnWeights[sum.Column] : 0;

        return [.. Enumerable.Range(0, studies).Select(k => Array.ConvertAll(_targets, sum => Part(sum, k)))];
    }

    /// <summary>By function, 1 for each of its own sums.</summary>
    public double[][] ToFunctions() =>
        [
            .. Enumerable
                .Range(0, _functions)
                .Select(f => Array.ConvertAll(_targets, sum => sum.Function == f ? 1.0 : 0)),
        ];

    private void AddRound(BoostingRound round, int[] inputs, int target)
    {
        foreach (RowFunction part in round.Parts)
        {
            Tree tree = part as Tree ?? throw GraphBuilder.CannotExport("effect", part);

            // A tree numbers its leaves below 0, and ONNX numbers them after the splits.
            int Id(int child) => child < 0 ? tree.Features.Length + ~child : child;

            for (int i = 0; i < tree.Features.Length; i++)
            {
                _nodes.Add(
                    new TreeNode(
                        _trees,
                        i,
                        "BRANCH_LEQ",
                        inputs[tree.Features[i]],
                        tree.Thresholds[i],
                        Id(tree.Left[i]),
                        Id(tree.Right[i])
                    )
                );
            }

            IEnumerable<int> reached =
                tree.Features.Length == 0 ? [-1] : tree.Left.Concat(tree.Right).Where(child => child < 0);
            foreach (int leaf in reached.Distinct())
            {
                _nodes.Add(new TreeNode(_trees, Id(leaf), "LEAF"));
                _leaves.Add(new Leaf(_trees, Id(leaf), target, (float)(round.Step * tree.Leaves[~leaf])));
            }

            _trees++;
        }
    }

    private Node Ensemble(Node x)
    {
        T[] OfNodes<T>(Func<TreeNode, T> field) => [.. _nodes.Select(field)];
        T[] OfLeaves<T>(Func<Leaf, T> field) => [.. _leaves.Select(field)];

        Node singles = x.Graph.Apply(
            "TreeEnsembleRegressor",
            [x],
            ("n_targets", _targets.Length),
            ("nodes_treeids", OfNodes(node => node.Tree)),
            ("nodes_nodeids", OfNodes(node => node.Id)),
            ("nodes_featureids", OfNodes(node => node.Feature)),
            ("nodes_values", OfNodes(node => node.Threshold)),
            ("nodes_truenodeids", OfNodes(node => node.Left)),
            ("nodes_falsenodeids", OfNodes(node => node.Right)),
            ("nodes_modes", OfNodes(node => node.Mode)),
            ("target_treeids", OfLeaves(leaf => leaf.Tree)),
            ("target_nodeids", OfLeaves(leaf => leaf.Id)),
            ("target_ids", OfLeaves(leaf => leaf.Target)),
            ("target_weights", OfLeaves(leaf => leaf.Value))
        );
        return singles.As(typeof(double));
    }

    private readonly record struct Target(int Function, int Column, int Study);

    private readonly record struct TreeNode(
        int Tree,
        int Id,
        string Mode,
        int Feature = 0,
        float Threshold = 0,
        int Left = 0,
        int Right = 0
    );

    private readonly record struct Leaf(int Tree, int Id, int Target, float Value);
}

using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Model;

namespace MsrLearner.MLNet.Method.Export;

/// <summary><see cref="Support"/> as a graph, with flags of 0 or 1.</summary>
internal sealed class SupportGraph
{
    private readonly int _arms;

    // By pair and then arm: whether the arm is in it.
    private readonly double[][] _armsOfPair;

    // People by pairs.
    private readonly Node _holds;

    /// <param name="support">The ranges.</param>
    /// <param name="arms">Their number.</param>
    /// <param name="features">People by features, with NaN for a blank.</param>
    public SupportGraph(Support support, int arms, Node features)
    {
        double[] ArmsOf(PairRange pair) =>
            [.. Enumerable.Range(0, arms).Select(arm => arm == pair.Arms.Arm || arm == pair.Arms.Against ? 1.0 : 0)];

        Node Holds(PairRange pair) => 1 - IsBeyond(features, Doubles(pair.Lowest), Doubles(pair.Highest));

        _arms = arms;
        _armsOfPair = Array.ConvertAll(support.Pairs, ArmsOf);
        _holds = features.Graph.Join(1, support.Pairs.Select(Holds));
    }

    /// <summary>Whether some feature lies outside its range.</summary>
    public static Node IsBeyond(Node features, IEnumerable<double> lowest, IEnumerable<double> highest)
    {
        Node isBeyond = features.IsBelow(features.Graph.Row(lowest)) + features.Graph.Row(highest).IsBelow(features);
        return isBeyond.Sum().With("Sign");
    }

    /// <summary>Whether an arm was compared with another in such people.</summary>
    public Node HasSupport(int arm) => ArmsOf(_holds).Pick([arm]);

    /// <summary>Whether some arm is not linked to all the others.</summary>
    public Node IsOutside()
    {
        // Spreads from the first arm through the pairs that hold.
        Node reached = _holds.Graph.Row(Enumerable.Range(0, _arms).Select(arm => arm == 0 ? 1.0 : 0));
        for (int step = 1; step < _arms; step++)
        {
            reached = ArmsOf(reached.Dots(_armsOfPair) * _holds);
        }

        return (1 - reached).Sum().With("Sign");
    }

    private static IEnumerable<double> Doubles(float[] values) => values.Select(value => (double)value);

    private Node ArmsOf(Node pairs) => pairs.With("MatMul", pairs.Graph.Matrix(_armsOfPair)).With("Sign");
}

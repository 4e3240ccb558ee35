using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Where an arm's members run out.</summary>
/// <param name="Arm">The arm.</param>
/// <param name="Beyond">How far a person's log odds of it lie below those of its last few members.</param>
internal sealed record ArmEdge(int Arm, TermSum Beyond)
{
    /// <summary>From 0 at the edge to 1 a unit of log odds past it.</summary>
    public double Reach(ReadOnlySpan<float> x) => Math.Clamp(Beyond.At(x), 0, 1);

    public Node Reach(Node x) => TermsGraph.Of([Beyond.Mean], Beyond, TermsGraph.Values(Beyond, x)).Within(0, 1);
}

/// <summary>
/// What a person's interval allows for where an arm has hardly anyone like them. The forms are judged only where both
/// arms occur, so further out they may all be wrong together.
/// </summary>
/// <param name="Edges">Those of the arms that many people lack.</param>
/// <param name="Variance">That of what the forms may miss, well past an edge.</param>
internal sealed record Extrapolation(ArmEdge[] Edges, double Variance)
{
    public ArmEdge[] EdgesOf(Contrast contrast) =>
        Array.FindAll(Edges, edge => edge.Arm == contrast.Arm || edge.Arm == contrast.Against);

    public void Validate(int features, int arms)
    {
        Integrity.Require(Variance >= 0 && Edges.All(edge => edge.Arm >= 0 && edge.Arm < arms), "the overlap");
        foreach (ArmEdge edge in Edges)
        {
            edge.Beyond.Validate(features);
        }
    }
}

using MsrLearner.MLNet.Method.Membership;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Where scoring finds its inputs, and how it gets p(x) from them.</summary>
/// <param name="Columns">The feature column, then any other column that membership needs.</param>
/// <param name="Width">Their total length.</param>
/// <param name="MembershipOffset">Where the membership model's inputs begin.</param>
/// <param name="Membership">The model.</param>
internal sealed record ScoringInput(string[] Columns, int Width, int MembershipOffset, MembershipModel Membership)
{
    /// <summary>p_k, from all the inputs.</summary>
    public void PredictMembership(ReadOnlySpan<float> x, Span<double> membership) =>
        Membership.Predict(x[MembershipOffset..], membership);
}

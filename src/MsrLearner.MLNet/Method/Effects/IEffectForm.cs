using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>A way to give τ_k(x) its shape.</summary>
internal interface IEffectForm
{
    EffectCandidate Fit(EffectFitter fitter);
}

/// <summary>The effects fitted to each training set, with each row's held-out error.</summary>
internal sealed record EffectCandidate(EffectName Name, FoldFits<FittedEffects> Fits, double[] HeldOutErrors);

/// <summary>A fitted form, as the summary names it.</summary>
internal sealed record EffectName(string Shape, bool IsScaledByRisk = false, string? BoostedWith = null)
{
    public override string ToString() => Shape + (IsScaledByRisk ? ", scaled by risk" : "") + (BoostedWith is null ? "" : $", boosted with {BoostedWith}");
}

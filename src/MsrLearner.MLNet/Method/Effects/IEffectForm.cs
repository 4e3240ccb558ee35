using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>A way to give τ_k(x) its shape.</summary>
internal interface IEffectForm
{
    EffectFit Fit(EffectFitter fitter);
}

/// <summary>The effects of each training set, as an average of one or more candidates.</summary>
/// <param name="Name">The form, in words.</param>
/// <param name="Fits">The effects.</param>
/// <param name="Tried">Each candidate's loss and weight.</param>
internal sealed record EffectFit(string Name, FoldFits<EffectMixture> Fits, EffectFormLoss[] Tried);

/// <summary>The effects fitted to each training set, with each row's held-out error.</summary>
internal sealed record EffectCandidate(EffectName Name, FoldFits<FittedEffects> Fits, double[] HeldOutErrors)
{
    /// <summary>Work on the fit to all rows that is worth doing only if it is kept.</summary>
    public Func<FittedEffects, FittedEffects> Complete { get; init; } = fit => fit;

    public FittedEffects On(TrainingSet set) => set.IsAllRows ? Complete(Fits[set]) : Fits[set];
}

/// <summary>A fitted form, as the summary names it.</summary>
internal sealed record EffectName(string Shape, bool IsScaledByRisk = false, string? BoostedWith = null)
{
    public override string ToString() =>
        Shape
        + (IsScaledByRisk ? ", scaled by risk" : "")
        + (BoostedWith is null ? "" : $", boosted with {BoostedWith}");
}

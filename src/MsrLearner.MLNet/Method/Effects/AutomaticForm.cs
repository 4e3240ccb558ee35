using MsrLearner.MLNet.Method.Evidence;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Selection;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Starts from a linear effect, and lets the held-out R-loss replace it.</summary>
internal sealed class AutomaticForm(BoostedForm boosting) : IEffectForm
{
    public EffectCandidate Fit(EffectFitter fitter)
    {
        EffectCandidate constant = fitter.Constant();
        if (fitter.Linear.Features.Length == 0)
        {
            return constant;
        }

        EffectCandidate Better(EffectCandidate inHand, EffectCandidate? other, double evidenceNeeded) =>
            other is not null && fitter.Gain(inHand, other) > evidenceNeeded ? other : inHand;

        EffectCandidate linear = BasisForm.Linear.Fit(fitter);
        linear = Better(linear, ScaledByRisk(fitter, linear), EvidenceNeeded.RiskScaledEffect);
        EffectCandidate best = Better(linear, constant, EvidenceNeeded.ConstantEffect);
        fitter.Work.Report("Trying curved effects", 0.4);
        best = Better(best, Bent(fitter, linear), EvidenceNeeded.SplineEffect);
        fitter.Work.Report("Trying boosted effects", 0.6);
        return boosting.Improve(fitter, best, EvidenceNeeded.BoostedEffect, alwaysTryStudies: false) ?? best;
    }

    private static EffectCandidate? ScaledByRisk(EffectFitter fitter, EffectCandidate linear)
    {
        if (!fitter.Sample.IsBinary || !fitter.IsPartiallyPooled)
        {
            return null;
        }

        RiskScale scale = RiskScales.Fit(fitter.Loss, linear.Fits.OnAllRows.Basis);
        return fitter.OnBases(linear.Name with { IsScaledByRisk = true }, linear.Fits.Select(fit => fit.Basis with { RiskScale = scale }));
    }

    private static EffectCandidate? Bent(EffectFitter fitter, EffectCandidate linear)
    {
        FoldFits<Basis> bent = FoldFits.Of(fitter.Loss.Folds.AllSets, fitter.Work, set => Bend(fitter, linear.Fits[set], set));
        return bent.OnAllRows.Curves.Length == 0 ? null : fitter.OnBases(linear.Name with { Shape = "spline" }, bent);
    }

    private static Basis Bend(EffectFitter fitter, FittedEffects linear, TrainingSet set)
    {
        IEnumerable<Block> errors = fitter.Loss.Folds.Groups.Where(group => set.Includes(group.Fold)).Select(group => new Block(
            group,
            linear.Basis.Columns(fitter.Sample.Features, group),
            group.Gather(row => fitter.Error(linear, row)),
            group.Gather(row => fitter.PrecisionWeights[row] * fitter.Loss.TotalMultipliers[row])));
        return Screening.WithBends(fitter.Builder, linear.Basis, Screening.BendStatistics(linear.Basis, errors));
    }
}

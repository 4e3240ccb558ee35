using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Fits the mean outcome m_k(x) on one split.</summary>
internal sealed class OutcomeFitter(SplitData split, NuisanceSettings options) : NuisanceFitter(split, options)
{
    /// <param name="propensity">At which a model of y given x and the arm is read: m = Σ_j e_j μ_j.</param>
    /// <param name="hazards">For a censored time, the event's models.</param>
    public NuisanceFit Fit(NuisanceFit propensity, FoldFits<HazardOutcomes>? hazards)
    {
        Sample sample = Split.Sample;
        var task = new NuisanceTask("outcome", sample.Outcome, IsProbability: sample.IsBinary, sample.Weights);
        if (Options.Outcome is { } source)
        {
            LabelKind[] allowed = task.IsProbability ? [LabelKind.Number, LabelKind.Boolean] : [LabelKind.Number];
            return FromLearner(task, source.For(task.Role, allowed));
        }

        return Options.OutcomeKnowsTheArm
            ? KnowingTheArm(task, propensity, hazards)
            : Blend(task, ElasticNetNuisance.Fit(Split, task, Options.Pooling));
    }

    private NuisanceFit KnowingTheArm(NuisanceTask task, NuisanceFit propensity, FoldFits<HazardOutcomes>? hazards)
    {
        List<NuisanceFit> candidates =
        [
            .. ElasticNetNuisance.Fit(Split, task with { ReadAt = propensity }, Options.Pooling),
        ];
        var joint = new JointOutcomeModel(Split, mayBend: IsAutomatic);
        if (HasExtraCandidates)
        {
            candidates.Add(joint.MeanOutcome(propensity));
            if (hazards is not null)
            {
                candidates.Add(OutcomeCompleter.MeanOutcome(hazards, propensity, Split.Sample.Coding));
            }
        }

        // Taking (a − e) τ out of y leaves its mean m unchanged and its noise smaller.
        double Target(int fold, int row) =>
            task.Target[row] - joint.EffectOfSurprise(fold, row, propensity.ByFold[fold]);

        NuisanceFit fit = Blending.Blend(Split, task, [.. candidates], Target);
        if (IsAutomatic)
        {
            fit = SmoothCorrection.Apply(Split, task, fit, Target, joint.BasisWithout);
        }

        return WithTrees(task, fit, Target);
    }
}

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
            ILearner learner = source.For(task.Role, LabelKind.Number, LabelKind.Boolean);
            return learner.Kind == LabelKind.Number || task.IsProbability
                ? FromLearner(task, learner)
                : throw NeedsRegression(sample);
        }

        return Options.OutcomeKnowsTheArm
            ? KnowingTheArm(task, propensity, hazards)
            : Blend(task, ElasticNetNuisance.Fit(Split, task, Options.Pooling));
    }

    private static InvalidInputException NeedsRegression(Sample sample)
    {
        const string Completed =
            "some outcomes are censored or missing, and those that stand in for them are not 0 or 1";
        bool isCompleted = sample.IsIncomplete && sample.Kind.IsRisk;
        return new InvalidInputException(
            $"The outcome learner is a binary classifier, but "
                + $"{(isCompleted ? Completed : "the outcome is not 0 or 1")}. Give CrossFitOptions.Outcome a "
                + $"regression trainer"
                + (
                    isCompleted || sample.FollowUp is not null
                        ? ", or give the classifier to CrossFitOptions.Event."
                        : "."
                )
        );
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

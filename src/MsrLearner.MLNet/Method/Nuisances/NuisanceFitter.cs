using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>What fitting the propensity and fitting the outcome share.</summary>
internal abstract class NuisanceFitter(SplitData split, NuisanceSettings options)
{
    protected SplitData Split => split;

    protected NuisanceSettings Options => options;

    protected bool IsAutomatic => options.Learners == NuisanceLearners.Auto;

    /// <summary>Whether the blend takes more than the elastic nets.</summary>
    protected bool HasExtraCandidates =>
        options is { Pooling: NuisancePooling.Blend, Learners: NuisanceLearners.Auto or NuisanceLearners.Linear };

    /// <summary>Blends fits by how well they predict the task's own target.</summary>
    protected NuisanceFit Blend(NuisanceTask task, NuisanceFit[] candidates) =>
        Blending.Blend(split, task, candidates, (_, row) => task.Target[row]);

    protected NuisanceFit FromLearner(NuisanceTask task, ILearner learner)
    {
        var fitter = new LearnerNuisance(split, task, learner);
        return Blend(task, options.Pooling.Fits(split.Sample.Studies, fitter.PerStudy, fitter.Pooled));
    }

    /// <summary>A fit with whatever trees lower its out-of-fold loss, given the target for each fold and row.</summary>
    protected NuisanceFit WithTrees(NuisanceTask task, NuisanceFit start, Func<int, int, double> target)
    {
        if (options.Trees is not { } method)
        {
            return start;
        }

        double evidenceNeeded = IsAutomatic ? EvidenceNeeded.NuisanceTrees : 0;
        return TreeCorrection.Apply(split, task, start, target, method, options.Pooling, evidenceNeeded);
    }
}

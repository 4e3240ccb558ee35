using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Fits the propensity score e_k(x) of each column of the arms, on one split.</summary>
internal sealed class PropensityFitter(SplitData split, NuisanceSettings options) : NuisanceFitter(split, options)
{
    public NuisanceFit[] Fit(NuisanceTask[] tasks)
    {
        if (Options.Propensity is not { } source || tasks.Length == 0)
        {
            return Array.ConvertAll(tasks, BuiltIn);
        }

        LabelKind[] allowed =
            tasks.Length == 1 ? [LabelKind.Boolean, LabelKind.Number] : [LabelKind.Key, LabelKind.Boolean];
        ILearner learner = source.For(tasks[0].Role, allowed);
        NuisanceFit[] fits =
            learner.Kind == LabelKind.Key
                ? FromMulticlass(tasks, learner)
                : Array.ConvertAll(tasks, task => FromLearner(task, learner));
        return Options.CalibratesPropensity
            ? [.. fits.Zip(tasks, (fit, task) => new Recalibration(Split, task, fit).Apply())]
            : fits;
    }

    private NuisanceFit[] FromMulticlass(NuisanceTask[] tasks, ILearner learner)
    {
        var multiclass = new MulticlassPropensity(Split, tasks, learner);
        NuisanceFit[][] candidates = Options.Pooling.Fits(Split.Sample.Studies, multiclass.PerStudy, multiclass.Pooled);
        return [.. tasks.Select((task, column) => Blend(task, Array.ConvertAll(candidates, fits => fits[column])))];
    }

    private NuisanceFit BuiltIn(NuisanceTask task)
    {
        NuisanceFit Boosted(NuisanceFit start) => WithTrees(task, start, (_, row) => task.Target[row]);

        if (!HasExtraCandidates)
        {
            return Boosted(Blend(task, ElasticNetNuisance.Fit(Split, task, Options.Pooling)));
        }

        NuisanceTask wary = task with { LogLikelihoodNeeded = EvidenceNeeded.FittedPropensity };
        NuisanceFit[] nets = ElasticNetNuisance.Fit(Split, wary, Options.Pooling);
        NuisanceFit pooled = nets[^1];
        NuisanceFit blend = Blend(task, [.. nets, task.StudyMeans(Split)]);

        // Each step toward a more flexible model is taken only if it leaves the arms their overlap (positivity).
        var guard = new OverlapGuard(Split, task);
        if (guard.PerStudySeparatesArms(blend, pooled))
        {
            return pooled;
        }

        NuisanceFit? sparse = IsAutomatic ? new SparsePropensity(Split, task).Improving(blend) : null;
        NuisanceFit flexible = sparse is null ? blend : Blend(task, [.. nets, task.StudyMeans(Split), sparse]);
        NuisanceFit boosted = Boosted(flexible);
        if (boosted == blend || guard.TreesSeparateArms(boosted, blend))
        {
            return blend;
        }

        return guard.Tempered(boosted, blend, Options.PropensityClip);
    }
}

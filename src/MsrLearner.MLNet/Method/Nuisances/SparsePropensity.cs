using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// A propensity whose log odds are a few lines, steps, hinges and products. Treatment is often chosen on a few
/// covariates, and then a net keeps noise from the rest, while trees round off the ends where overlap fails.
/// </summary>
internal sealed class SparsePropensity(SplitData split, NuisanceTask task)
{
    private const string Name = "sparse terms";

    private readonly int[] _rows = [.. split.Sample.AllRows.Where(row => task.Weights[row] > 0)];

    /// <returns>Null unless it improves on the start, out of fold.</returns>
    public NuisanceFit? Improving(NuisanceFit start)
    {
        double Chance(int row) => split.Own(start.ByFold[split.Folds.OfRow[row]], row);

        if (!Sparsity.Suits(_rows, split.Builder.Varying.Length, Chance))
        {
            return null;
        }

        // Where the start hardly beats the studies' means, as in a trial, there is no choice of treatment to sharpen.
        double[] before = HeldOut(start);
        double needed = EvidenceNeeded.FittedPropensity * task.DesignEffect(split.Sample, _rows, before);
        if (Gain(HeldOut(task.StudyMeans(split)), before) <= needed)
        {
            return null;
        }

        var logit = new SparseLogit(split.Sample, split.Folds, split.Builder.Varying, task, split.Work);
        NuisanceFit fit = Step(logit, before);
        return Gain(before, HeldOut(fit)) > needed ? fit : null;
    }

    private double[] HeldOut(NuisanceFit fit) =>
        split.Folds.ByRow(split.Work, group => group.Gather(row => split.Own(fit.ByFold[group.Fold], row)));

    // In log-likelihood, of an even blend over the start alone.
    private double Gain(double[] before, double[] after)
    {
        double LogChance(int row, double chance) =>
            Math.Log(Math.Max(0.001, task.Target[row] == 1 ? chance : 1 - chance));

        return _rows.Sum(row =>
            task.Weights[row] * (LogChance(row, (before[row] + after[row]) / 2) - LogChance(row, before[row]))
        );
    }

    private NuisanceFit Step(SparseLogit logit, double[] chances)
    {
        static StudyFunction Function(Logit fit) =>
            (x, first, byStudy) =>
            {
                double shared = fit.Terms.At(x);
                for (int k = 0; k < byStudy.Length; k++)
                {
                    byStudy[k] = Stats.Expit(fit.Levels[first + k] + shared);
                }
            };

        return new NuisanceFit(
            Name,
            [.. logit.Step(chances, split.Sample.Study, split.Folds.LeavingOneOut).Select(Function)]
        );
    }
}

using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Adds boosted trees to a nuisance fit for as long as they lower its out-of-fold loss.</summary>
internal static class TreeCorrection
{
    public static NuisanceFit Apply(
        SplitData split,
        NuisanceTask task,
        NuisanceFit start,
        Func<int, int, double> target,
        BoostingMethod method,
        NuisancePooling pooling,
        double evidenceNeeded
    )
    {
        Sample sample = split.Sample;
        var booster = new Booster(split.Folds, Problem(split, task, start, target), method, split.Work);
        if (pooling != NuisancePooling.PerStudy || sample.Studies == 1)
        {
            booster.Improve(new(BoostingRound.AllStudies), evidenceNeeded);
        }

        bool GetsOwnTrees(int study) =>
            pooling == NuisancePooling.PerStudy
            || sample.RowsOfStudy[study].Length >= EvidenceNeeded.RowsForOwnNuisanceTrees;

        if (pooling != NuisancePooling.Pooled && sample.Studies > 1)
        {
            foreach (int study in Enumerable.Range(0, sample.Studies).Where(GetsOwnTrees))
            {
                booster.Improve(new(study), evidenceNeeded + EvidenceNeeded.ExtraForOneStudy);
            }
        }

        if (!booster.FoundAnything)
        {
            return start;
        }

        return new NuisanceFit(
            $"{start.Name}, boosted with {method.Name}",
            [.. booster.ByFold.Select((trees, fold) => Sum(start.ByFold[fold], trees, task.IsProbability))]
        );
    }

    // The trees fit the start's Pearson residuals.
    private static BoostingProblem Problem(
        SplitData split,
        NuisanceTask task,
        NuisanceFit start,
        Func<int, int, double> target
    )
    {
        Sample sample = split.Sample;
        return new BoostingProblem
        {
            Role = task.Role,
            Features = sample.Features,
            Units = sample.Units,
            StudyNames = sample.StudyNames,
            EvidenceToGoOn = EvidenceNeeded.AnotherRound,
            Inputs = split.Builder.Varying,
            Weights = task.Weights,
            Multiplier = (row, trees) =>
                trees.Study == BoostingRound.AllStudies || trees.Study == sample.Study[row] ? 1 : 0,
            Start = (set, rows) =>
            {
                double[] fitted = Array.ConvertAll(rows, row => split.Own(start.ByFold[set.Number], row));
                double[] spreads = Array.ConvertAll(fitted, value => Math.Sqrt(Variance(value, task.IsProbability)));
                double[] residuals = [.. rows.Select((row, i) => (target(set.Number, row) - fitted[i]) / spreads[i])];
                return (residuals, spreads);
            },
        };
    }

    // For a probability the trees act as a Newton step on the logit, and so move it little near 0 and 1.
    private static double Variance(double fitted, bool isProbability) =>
        isProbability ? Math.Max(0.01, fitted * (1 - fitted)) : 1;

    private static StudyFunction Sum(StudyFunction start, BoostedFunction trees, bool isProbability) =>
        (x, first, byStudy) =>
        {
            Span<double> corrections = stackalloc double[byStudy.Length];
            start(x, first, byStudy);
            trees.AddTo(x, corrections, firstStudy: first);
            for (int k = 0; k < byStudy.Length; k++)
            {
                double value = byStudy[k] + Variance(byStudy[k], isProbability) * corrections[k];
                byStudy[k] = isProbability ? Math.Clamp(value, 0, 1) : value;
            }
        };
}

using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Where whole classes or wards were treated together, a flexible model can recognise each one by its covariates and
/// so "predict" its treatment. That lowers the out-of-fold loss and leaves nothing to compare (no positivity), so the
/// simpler model is kept.
/// </summary>
internal sealed class OverlapGuard(SplitData split, NuisanceTask task)
{
    // It takes a logit with a standard deviation near 4 for real confounding to put a quarter of people beyond 0.01.
    public bool PerStudySeparatesArms(NuisanceFit blend, NuisanceFit pooled) =>
        Separates(blend, pooled, margin: 0.01, extraShare: 0.25, "each study's own model");

    public bool TreesSeparateArms(NuisanceFit boosted, NuisanceFit linear) =>
        Separates(boosted, linear, margin: 0.05, extraShare: 0.15, "trees");

    /// <summary>
    /// Squared error hardly minds a chance of 0.01 that should be 0.1, but an inverse weight does. So trees are drawn
    /// back toward the simpler fit as far as that lowers the held-out Riesz loss.
    /// </summary>
    public NuisanceFit Tempered(NuisanceFit boosted, NuisanceFit simple, double clip)
    {
        int[] rows = Array.FindAll(Stats.Spread(split.Sample.Rows, 50_021), row => task.Weights[row] > 0);
        double[] ofTrees = Array.ConvertAll(rows, row => HeldOut(boosted, row));
        double[] without = Array.ConvertAll(rows, row => HeldOut(simple, row));

        double LossOfRow(int row, double chance)
        {
            // With two arms, one model gives the chances of both.
            double ofOtherArm = split.Sample.Coding.Arms == 2 ? RieszLoss(1 - task.Target[row], 1 - chance, clip) : 0;
            return task.Weights[row] * (RieszLoss(task.Target[row], chance, clip) + ofOtherArm);
        }

        double Loss(double share) =>
            rows.Select((row, i) => LossOfRow(row, share * ofTrees[i] + (1 - share) * without[i])).Sum();

        double[] shares = [1, 0.95, 0.9, 0.8, 0.65, 0.5, 0.3];
        double kept = shares.MinBy(Loss);
        if (kept == 1)
        {
            return boosted;
        }

        StudyFunction[] byFold = [.. boosted.ByFold.Select((trees, fold) => Between(simple.ByFold[fold], trees, kept))];
        return new NuisanceFit(boosted.Name, byFold);
    }

    // 1{a = j} / e² − 2 / e: the loss of the Riesz representer 1{a = j} / e, which the true chance minimises.
    private static double RieszLoss(double isIn, double chance, double clip)
    {
        double held = Math.Max(chance, clip);
        return isIn / (held * held) - 2 / held;
    }

    private static StudyFunction Between(StudyFunction simple, StudyFunction trees, double shareOfTrees) =>
        (x, first, byStudy) =>
        {
            Span<double> plain = stackalloc double[byStudy.Length];
            simple(x, first, plain);
            trees(x, first, byStudy);
            TensorPrimitives.Lerp(plain, byStudy, shareOfTrees, byStudy);
        };

    private double HeldOut(NuisanceFit fit, int row) => split.Own(fit.ByFold[split.Folds.OfRow[row]], row);

    private bool Separates(NuisanceFit flexible, NuisanceFit simple, double margin, double extraShare, string what)
    {
        double ExtremeShare(NuisanceFit fit, IEnumerable<int> among) =>
            Stats.Mean(among, row => Math.Abs(HeldOut(fit, row) - 0.5) > 0.5 - margin ? 1 : 0, task.Weights);

        double Extra(IEnumerable<int> among) => ExtremeShare(flexible, among) - ExtremeShare(simple, among);

        // Groups are recognised in both arms alike. People who are simply never treated are in one, and the flexible
        // model is right about them.
        int[] rows = Stats.Spread(split.Sample.Rows, 10_007);
        double share = ExtremeShare(flexible, rows);
        bool separates =
            Extra(rows) > extraShare && rows.GroupBy(row => task.Target[row]).All(arm => Extra(arm) > extraShare / 2);
        if (separates)
        {
            string many = split.Sample.Coding.Arms == 2 ? FormattableString.Invariant($"{100 * share:F0}% of") : "many";
            split.Work.Warn(
                FitWarningKind.PoorOverlap,
                $"With {what}, the covariates all but give away the treatment of {many} rows, so a simpler propensity "
                    + $"model was used. If groups were treated together, name them as clusters; "
                    + $"if not, the arms overlap poorly and the effect rests on the outcome model."
            );
        }

        return separates;
    }
}

using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>β_k = β_0 + δ_k on the R-loss, with its posterior covariance.</summary>
internal sealed class PartialPoolingSolver(RLoss loss, bool curvesDeviate, Work work) : IEffectSolver
{
    // A coupled loss with more coefficients is solved once, at prior variances learned from the own-study loss.
    private const int LargestLearnedJointly = 250;

    private delegate FittedEffects PooledFit(TrainingSet set, double[] designEffects, bool withCovariance);

    public FoldFits<FittedEffects> Fit(FoldFits<Basis> bases)
    {
        // Design effects are ratios that a fold's own choice of basis hardly moves, so they are measured once.
        PooledFit kept = Prepare(bases.OnAllRows);
        FittedEffects first = kept(loss.Folds.AllRows, Dense.Filled(loss.Parts, 1), withCovariance: false);
        double[] measured = DesignEffects.Of(loss, first, work);
        return FoldBases.Fit<FittedEffects>(bases, work, basis =>
        {
            PooledFit fit = FoldBases.AreAlike(basis, bases.OnAllRows) ? kept : Prepare(basis);
            return set => fit(set, measured, withCovariance: set.IsAllRows);
        });
    }

    // The coefficients end to end as β_0, δ_1 … δ_K.
    private static Moments WithSharedColumns(Moments byStudy, int width)
    {
        int studies = byStudy.Width / width;
        double OverStudies(double[] row, int j) => Enumerable.Range(0, studies).Sum(k => row[k * width + j]);
        return byStudy.Transformed(row => [.. Enumerable.Range(0, width).Select(j => OverStudies(row, j)), .. row]);
    }

    private PooledFit Prepare(Basis basis)
    {
        MomentTable table = loss.Tabulate(basis, work);
        var pooling = new EffectPooling(basis, loss.Sample.Coding, loss.IsSuspect) { CurvesDeviate = curvesDeviate };
        return loss.IsCoupled ? Coupled(basis, table, pooling.Prior()) : Separate(table, pooling);
    }

    // The prior variance that was learned for the shared smooth terms, in the outcome's units.
    private double SmoothVariance(Basis basis, PriorGroup[] prior, double[] variances)
    {
        if (basis.Smooth is null)
        {
            return 0;
        }

        bool IsSharedSmooth(PriorGroup group) =>
            !group.IsDeviation && group.Columns[0] % basis.Width == basis.FirstSmooth;

        IEnumerable<double> byColumn = variances.Where((_, g) => IsSharedSmooth(prior[g])).Take(loss.Columns);
        return Stats.Square(loss.Scale) * byColumn.Average();
    }

    private PooledFit Separate(MomentTable table, EffectPooling pooling) =>
        (set, designEffects, withCovariance) =>
        {
            bool isRough = !withCovariance && loss.Sample.Rows > LargeSamples.Rows;
            PooledEffects fit = (pooling with { IsRough = isRough }).Fit(table.Training(set), designEffects, work);
            FittedEffects effects = loss.ToEffects(
                pooling.Basis,
                fit.Coefficients,
                withCovariance ? fit.Covariance() : null
            );
            return effects with { SmoothVariance = SmoothVariance(pooling.Basis, fit.Prior, fit.Variances) };
        };

    // Every row bears on every study's effect, so β_0 and all the δ_k are fitted as one regression.
    private PooledFit Coupled(Basis basis, MomentTable table, PriorGroup[] prior)
    {
        int width = basis.Width;
        int studies = loss.Sample.Studies;
        PriorGroup[] joint = Array.ConvertAll(prior, group => group.IsDeviation ? InEveryStudy(group, width) : group);
        int[] deviating = [.. prior.Where(group => group.IsDeviation).Select(group => group.Columns[0])];
        MomentTable? ownStudy =
            table.Width > LargestLearnedJointly
                ? new RLoss(loss.Sample, loss.Nuisances, StudyWeighting.OwnStudy).Tabulate(basis, work)
                : null;

        Moments JointMoments(TrainingSet set)
        {
            Moments moments = WithSharedColumns(table.Training(0, set), width);
            for (int column = width; column < moments.Width; column++)
            {
                // A deviation that the prior does not allow is held at zero, not left free.
                moments.Gram[column][column] += deviating.Contains(column % width) ? 0 : 1e12 * loss.Sample.Rows;
            }

            return moments;
        }

        return (set, designEffects, withCovariance) =>
        {
            Moments moments = JointMoments(set);
            double[]? variances = ownStudy is null ? null : Variances(ownStudy.Training(set), prior, designEffects[0]);
            var pooling = new PartialPooling([moments], joint, designEffects, work, variances);
            double SharedPlusDeviation(int i) => pooling.Shared[i % width] + pooling.Shared[width + i];

            double[] coefficients = [.. Enumerable.Range(0, studies * width).Select(SharedPlusDeviation)];
            CoefficientCovariance? covariance = withCovariance
                ? Covariance(pooling.SharedCovariance(), width, keepWhole: ownStudy is null)
                : null;
            FittedEffects effects = loss.ToEffects(basis, [coefficients], covariance);
            return effects with { SmoothVariance = SmoothVariance(basis, prior, pooling.Variances) };
        };
    }

    private double[] Variances(Moments[] byStudy, PriorGroup[] prior, double designEffect) =>
        new PartialPooling(byStudy, prior, Dense.Filled(loss.Sample.Studies, designEffect), work).Variances;

    // One term's deviations δ_1 … δ_K, as plain columns of the joint regression that share a variance.
    private PriorGroup InEveryStudy(PriorGroup deviation, int width)
    {
        int[] columns = [.. Enumerable.Range(1, loss.Sample.Studies).Select(k => k * width + deviation.Columns[0])];
        return new PriorGroup(deviation.Family, columns, IsDeviation: false);
    }

    // From the joint covariance of β_0, δ_1 … δ_K to that of the β_k.
    private CoefficientCovariance Covariance(double[][] joint, int width, bool keepWhole)
    {
        int studies = loss.Sample.Studies;
        double WithShared(int i, int shared) => joint[i % width][shared] + joint[width + i][shared];
        double Entry(int i, int j) => WithShared(i, j % width) + WithShared(i, width + j);
        static double[][] Matrix(int size, Func<int, int, double> entry) =>
            [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, size).Select(j => entry(i, j)).ToArray())];
        if (keepWhole)
        {
            return new CoefficientCovariance { Core = Matrix(studies * width, Entry) };
        }

        // Too large to save whole. Taking studies as independent given β_0 drops negative correlations, so errs wide.
        double[][] core = Matrix(width, (i, j) => joint[i][j]);
        double[][] inverse = Cholesky.Inverse(core);
        var loadings = new double[studies][][];
        var blocks = new double[studies][][];
        for (int k = 0; k < studies; k++)
        {
            // The regression of β_k on β_0, and the covariance that it leaves.
            int first = k * width;
            loadings[k] = Dense.Products(Matrix(width, (i, j) => WithShared(first + i, j)), inverse);
            blocks[k] = Matrix(width, (i, j) => Entry(first + i, first + j));
            Dense.AddScaled(blocks[k], -1, Dense.Sandwich(loadings[k], core));
        }

        return new CoefficientCovariance
        {
            Blocks = blocks,
            Loadings = loadings,
            Core = core,
        };
    }
}

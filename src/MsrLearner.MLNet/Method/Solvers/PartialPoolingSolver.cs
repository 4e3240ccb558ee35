using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>β_k = β_0 + δ_k on the R-loss, with its posterior covariance.</summary>
internal sealed class PartialPoolingSolver(RLoss loss, bool curvesDeviate, Work work) : IEffectSolver
{
    // A coupled loss with more coefficients than this is solved once, at prior variances learned from the own-study loss.
    private const int LargestLearnedJointly = 250;

    private delegate FittedEffects PooledFit(TrainingSet set, double[] designEffects, bool withCovariance);

    public FoldFits<FittedEffects> Fit(FoldFits<Basis> bases)
    {
        // Design effects are ratios that a fold's own choice of basis hardly moves, so they are measured once.
        PooledFit kept = Prepare(bases.OnAllRows);
        double[] measured = DesignEffects.Of(
            loss,
            kept(loss.Folds.AllRows, Dense.Filled(loss.Parts, 1), withCovariance: false),
            work
        );
        return FoldBases.Fit<FittedEffects>(bases, work, basis =>
        {
            PooledFit fit = FoldBases.AreAlike(basis, bases.OnAllRows) ? kept : Prepare(basis);
            return set => fit(set, measured, withCovariance: set.IsAllRows);
        });
    }

    // The coefficients end to end as β_0, δ_1 … δ_K.
    private static Moments WithSharedColumns(Moments byStudy, int width)
    {
        double[] Extend(double[] row) =>
            [
                .. Enumerable
                    .Range(0, width)
                    .Select(j => Enumerable.Range(0, row.Length / width).Sum(k => row[k * width + j])),
                .. row,
            ];
        int size = width + byStudy.Width;
        return new Moments(size)
        {
            Gram = Array.ConvertAll(Dense.Transpose(Array.ConvertAll(byStudy.Gram, Extend), size), Extend),
            Cross = Extend(byStudy.Cross),
            SumOfSquares = byStudy.SumOfSquares,
            Weight = byStudy.Weight,
            Rows = byStudy.Rows,
        };
    }

    private PooledFit Prepare(Basis basis)
    {
        MomentTable table = loss.Tabulate(basis, work);
        PriorGroup[] prior =
        [
            .. PoolingPrior.ForArms(basis, loss.Sample.Coding, 0, loss.Sample.Studies, curvesDeviate),
        ];
        return loss.IsCoupled ? Coupled(basis, table, prior) : Separate(basis, table, prior);
    }

    private double SmoothVariance(Basis basis, PriorGroup[] prior, PartialPooling pooling) =>
        basis.Smooth is null
            ? 0
            : Stats.Square(loss.Scale)
                * pooling
                    .Variances.Where(
                        (_, g) => !prior[g].IsDeviation && prior[g].Columns[0] % basis.Width == basis.FirstSmooth
                    )
                    .Take(loss.Columns)
                    .Average();

    private PooledFit Separate(Basis basis, MomentTable table, PriorGroup[] prior) =>
        (set, designEffects, withCovariance) =>
        {
            var pooling = new PartialPooling(table.Training(set), prior, designEffects, work);
            return loss.ToEffects(basis, pooling.Coefficients, withCovariance ? pooling.Covariance() : null) with
            {
                SmoothVariance = SmoothVariance(basis, prior, pooling),
            };
        };

    private PooledFit Coupled(Basis basis, MomentTable table, PriorGroup[] prior)
    {
        (int width, int studies) = (basis.Width, loss.Sample.Studies);
        PriorGroup[] joint = Array.ConvertAll(prior, group =>
            !group.IsDeviation
                ? group
                : new PriorGroup(
                    group.Family,
                    [.. Enumerable.Range(1, studies).Select(k => k * width + group.Columns[0])],
                    false
                )
        );
        int[] deviating = [.. prior.Where(group => group.IsDeviation).Select(group => group.Columns[0])];
        MomentTable? ownStudy =
            table.Width > LargestLearnedJointly
                ? new RLoss(loss.Sample, loss.Nuisances, StudyWeighting.OwnStudy).Tabulate(basis, work)
                : null;
        return (set, designEffects, withCovariance) =>
        {
            Moments moments = WithSharedColumns(table.Training(0, set), width);
            for (int column = width; column < moments.Width; column++)
            {
                // A deviation that the prior does not allow is held at zero, not left free.
                moments.Gram[column][column] += deviating.Contains(column % width) ? 0 : 1e12 * loss.Sample.Rows;
            }

            double[]? variances = ownStudy is null
                ? null
                : new PartialPooling(
                    ownStudy.Training(set),
                    prior,
                    Dense.Filled(studies, designEffects[0]),
                    work
                ).Variances;
            var pooling = new PartialPooling([moments], joint, designEffects, work, variances);
            double[] coefficients =
            [
                .. Enumerable
                    .Range(0, studies * width)
                    .Select(i => pooling.Shared[i % width] + pooling.Shared[width + i]),
            ];
            return loss.ToEffects(
                basis,
                [coefficients],
                withCovariance ? Covariance(pooling.SharedCovariance(), width, keepWhole: ownStudy is null) : null
            ) with
            {
                SmoothVariance = SmoothVariance(basis, prior, pooling),
            };
        };
    }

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

        // Too large to save whole. Taking the studies as independent given β_0 drops negative correlations, so errs wide.
        double[][] core = Matrix(width, (i, j) => joint[i][j]),
            inverse = Cholesky.Inverse(core);
        double[][][] loadings =
        [
            .. Enumerable
                .Range(0, studies)
                .Select(k => Dense.Products(Matrix(width, (i, j) => WithShared(k * width + i, j)), inverse)),
        ];
        double[][][] blocks =
        [
            .. Enumerable
                .Range(0, studies)
                .Select(k =>
                {
                    double[][] block = Matrix(width, (i, j) => Entry(k * width + i, k * width + j));
                    Dense.AddScaled(block, -1, Dense.Sandwich(loadings[k], core));
                    return block;
                }),
        ];
        return new CoefficientCovariance
        {
            Blocks = blocks,
            Loadings = loadings,
            Core = core,
        };
    }
}

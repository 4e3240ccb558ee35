using System.Numerics;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Selection;

/// <summary>
/// Picks the features worth a place in a basis when there are too many for all. It sees training rows only.
/// </summary>
internal static class Screening
{
    /// <summary>
    /// The first features to enter the lasso path. Column 0 of each block is free, and column j + 1 is feature j of the
    /// basis.
    /// </summary>
    public static Basis Strongest<T>(BasisBuilder builder, Basis all, Block<T>[] blocks, TrainingSet set, int limit)
        where T : INumberBase<T>
    {
        var solver = GaussianSolver.OnRows(blocks, set, [0, .. Dense.Filled(all.Features.Length, 1)], alpha: 1);
        double largest = solver.Start();
        double[] coefficients = solver.Coefficients[0];
        for (
            double lambda = largest * 0.9;
            lambda > largest * 1e-3 && coefficients.Count(value => value != 0) <= limit;
            lambda *= 0.9
        )
        {
            solver.Solve(lambda);
        }

        int[] kept =
        [
            .. Enumerable
                .Range(0, all.Features.Length)
                .Where(j => coefficients[1 + j] != 0)
                .OrderByDescending(j => Math.Abs(coefficients[1 + j]))
                .Take(limit)
                .Order()
                .Select(j => all.Features[j]),
        ];
        return builder.Linear(kept) with { ScreenedOut = all.Features.Length - kept.Length };
    }

    /// <summary>
    /// For each feature of the basis, a χ² statistic on 3 degrees of freedom for a bend that a straight line misses.
    /// A block's columns are the basis, its target the residuals of the straight-line fit, and its weights their
    /// multipliers.
    /// </summary>
    public static double[] BendStatistics<T>(Basis linear, IEnumerable<Block<T>> residuals)
        where T : INumberBase<T>
    {
        const int Shapes = 5;
        double[][][] products = Array.ConvertAll(linear.Features, _ => Dense.Zeros(Shapes + 1, Shapes));
        foreach (Block<T> block in residuals)
        {
            // A last row of ones makes the last row of products the scores.
            int rows = block.Target.Length;
            double[][] shapes = [Block.Multiply(block.Target, block.Weights), .. Dense.Zeros(Shapes - 1, rows)],
                withOnes = [.. shapes, Dense.Filled(rows, 1)];
            for (int j = 0; j < products.Length; j++)
            {
                double[] bounded = shapes[4];
                TensorPrimitives.ConvertTruncating<T, double>(block.Columns[1 + j], bounded);
                TensorPrimitives.Multiply(shapes[0], bounded, shapes[1]);
                TensorPrimitives.Clamp(bounded, -2, 2, bounded);
                TensorPrimitives.Multiply(shapes[0], bounded, shapes[2]);
                TensorPrimitives.Multiply(shapes[2], bounded, shapes[2]);
                TensorPrimitives.Multiply(shapes[2], bounded, shapes[3]);
                TensorPrimitives.Multiply(shapes[3], bounded, shapes[4]);
                Dense.AddProducts(withOnes, shapes, products[j], lowerOnly: false);
            }
        }

        // Whitening in order leaves the last three scores free of the level and the slope.
        return Array.ConvertAll(products, of =>
            Dense.Times(Cholesky.InverseFactor(of[..Shapes], 1e-8), of[Shapes]).Skip(2).Sum(Stats.Square)
        );
    }

    /// <summary>
    /// Adds splines of the features that bend by more than chance explains among so many; the same basis if none does.
    /// </summary>
    public static Basis WithBends(BasisBuilder builder, Basis linear, double[] statistics, int? knots = null)
    {
        const int MostCurves = 8;
        int[] candidates = [.. Enumerable.Range(0, statistics.Length).Where(j => builder.CanBend(linear.Features[j]))];

        // Close to the χ² point with a tail of 0.1 / candidates.
        double threshold = 6.25 + EvidenceNeeded.BendPerLogSearch * Math.Log(candidates.Length);
        int[] bent =
        [
            .. candidates
                .Where(j => statistics[j] > threshold)
                .OrderByDescending(j => statistics[j])
                .Take(MostCurves)
                .Order(),
        ];
        return bent.Length == 0
            ? linear
            : linear with
            {
                Curves =
                [
                    .. bent.SelectMany(j =>
                        builder.Spline(linear, linear.Features[j], knots ?? builder.KnotsForAutomatic, givenKnots: null)
                    ),
                ],
                CurvesScreenedOut = candidates.Length - bent.Length,
            };
    }
}

using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;

namespace MsrLearner.MLNet.Regression.Selection;

/// <summary>Picks the features worth a place in a basis when there are too many for all. It sees training rows only.</summary>
internal static class Screening
{
    /// <summary>The first features to enter the lasso path. Column 0 of each block is free, and column j + 1 is feature j of the basis.</summary>
    public static Basis Strongest(BasisBuilder builder, Basis all, Block[] blocks, TrainingSet set, int limit)
    {
        var solver = GaussianSolver.OnRows(blocks, set, [0, .. Dense.Filled(all.Features.Length, 1)], alpha: 1);
        double largest = solver.Start();
        double[] coefficients = solver.Coefficients[0];
        for (double lambda = largest * 0.9; lambda > largest * 1e-3 && coefficients.Count(value => value != 0) <= limit; lambda *= 0.9)
        {
            solver.Solve(lambda);
        }

        int[] kept = [.. Enumerable.Range(0, all.Features.Length).Where(j => coefficients[1 + j] != 0)
            .OrderByDescending(j => Math.Abs(coefficients[1 + j])).Take(limit).Order().Select(j => all.Features[j])];
        return builder.Linear(kept) with { ScreenedOut = all.Features.Length - kept.Length };
    }

    /// <summary>
    /// For each feature of the basis, a χ² statistic on 3 degrees of freedom for a bend that a straight line misses.
    /// A block's columns are the basis, its target the residuals of the straight-line fit, and its weights their multipliers.
    /// </summary>
    public static double[] BendStatistics(Basis linear, IEnumerable<Block> residuals)
    {
        const int Shapes = 5;
        var scores = Dense.Zeros(linear.Features.Length, Shapes);
        var variances = Array.ConvertAll(scores, _ => Dense.Zeros(Shapes, Shapes));
        foreach (Block block in residuals)
        {
            double[] signal = Block.Multiply(block.Target, block.Weights);
            var shapes = Dense.Zeros(Shapes, signal.Length);
            for (int j = 0; j < scores.Length; j++)
            {
                for (int i = 0; i < signal.Length; i++)
                {
                    double z = block.Columns[1 + j][i], bounded = z < -2 ? -2 : z > 2 ? 2 : z, squared = bounded * bounded;
                    (shapes[0][i], shapes[1][i], shapes[2][i]) = (signal[i], signal[i] * z, signal[i] * squared);
                    (shapes[3][i], shapes[4][i]) = (signal[i] * squared * bounded, signal[i] * squared * squared);
                }

                Dense.AddProducts(shapes, shapes, variances[j], lowerOnly: true);
                Dense.AddScaled(scores[j], 1, Array.ConvertAll(shapes, shape => System.Numerics.Tensors.TensorPrimitives.Sum<double>(shape)));
            }
        }

        // Whitening in order leaves the last three scores free of the level and the slope.
        return [.. scores.Select((score, j) => Dense.Times(Cholesky.InverseFactor(variances[j], 1e-8), score).Skip(2).Sum(Stats.Square))];
    }

    /// <summary>Adds splines of the features that bend by more than chance explains among so many; the same basis if none does.</summary>
    public static Basis WithBends(BasisBuilder builder, Basis linear, double[] statistics, int? knots = null)
    {
        const int MostCurves = 8;
        int[] candidates = [.. Enumerable.Range(0, statistics.Length).Where(j => builder.CanBend(linear.Features[j]))];

        // Close to the χ² point with a tail of 0.1 / candidates.
        double threshold = 6.25 + 2.25 * Math.Log(candidates.Length);
        int[] bent = [.. candidates.Where(j => statistics[j] > threshold).OrderByDescending(j => statistics[j]).Take(MostCurves).Order()];
        return bent.Length == 0 ? linear : linear with
        {
            Curves = [.. bent.SelectMany(j => builder.Spline(linear, linear.Features[j], knots ?? builder.KnotsForAutomatic, givenKnots: null))],
            CurvesScreenedOut = candidates.Length - bent.Length,
        };
    }
}

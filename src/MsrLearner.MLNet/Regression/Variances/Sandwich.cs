using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Variances;

/// <summary>The robust covariance of least squares.</summary>
internal static class Sandwich
{
    /// <summary>Columns that the earlier ones explain to within this share are taken as dependent.</summary>
    public const double Aliasing = 1e-9;

    /// <summary>
    /// Σ over independent units of (Σ w r x)(Σ w r x)ᵀ, with no small-sample factor. A block's target is its residual
    /// r.
    /// </summary>
    public static double[][] Meat(Units units, int width, IEnumerable<Block> residuals)
    {
        if (units.AreRows)
        {
            return Moments
                .Of(
                    width,
                    residuals.Select(block =>
                        block with
                        {
                            Weights = Array.ConvertAll(Block.Multiply(block.Target, block.Weights), Stats.Square),
                        }
                    )
                )
                .Gram;
        }

        var totals = new Dictionary<int, double[]>();
        foreach (Block block in residuals)
        {
            for (int i = 0; i < block.Target.Length; i++)
            {
                int unit = units.OfRow[block.Group.Rows[i]];
                double[] total = totals.TryGetValue(unit, out double[]? known)
                    ? known
                    : totals[unit] = new double[width];
                for (int j = 0; j < width; j++)
                {
                    total[j] += block.Weights[i] * block.Target[i] * block.Columns[j][i];
                }
            }
        }

        double[][] columns = Dense.Transpose([.. totals.Values], width);
        return Dense.Products(columns, columns);
    }
}

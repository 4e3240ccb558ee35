using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Weighted least squares, with the cluster-robust sandwich covariance.</summary>
/// <param name="Coefficients">By column.</param>
/// <param name="Covariance">Theirs, with no correction for degrees of freedom.</param>
/// <param name="Bread">The inverse of the Gram matrix.</param>
internal sealed record RobustRegression(double[] Coefficients, double[][] Covariance, double[][] Bread)
{
    public static RobustRegression Of(Units units, int width, IEnumerable<Block> blocks)
    {
        var moments = Moments.Of(width, blocks);
        double[][] bread = Cholesky.Inverse(moments.Gram, Sandwich.Aliasing);
        double[] coefficients = Dense.Times(bread, moments.Cross);
        IEnumerable<Block> residuals = blocks.Select(block => block with { Target = block.Residuals(coefficients) });
        double[][] meat = Sandwich.Meat(units, width, residuals);
        return new RobustRegression(coefficients, Dense.Sandwich(bread, meat), bread);
    }

    /// <summary>Whether the earlier columns explain this one.</summary>
    public bool IsAliased(int column) => Bread[column][column] == 0;
}

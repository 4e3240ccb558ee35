using System.Numerics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>
/// λ Σ_j (α f_j |β_j| + (1 − α)/2 f_j² β_j²). A factor f of 0 frees a coefficient; an infinite one holds it at 0.
/// </summary>
internal readonly record struct Penalty(double Lambda, double Alpha, double[] Factors)
{
    /// <summary>The lasso's share of the penalty, as in the paper.</summary>
    public const double UsualAlpha = 0.5;

    public double Of(double[] coefficients)
    {
        double sum = 0;
        for (int j = 0; j < coefficients.Length; j++)
        {
            double size = coefficients[j] == 0 ? 0 : Factors[j] * Math.Abs(coefficients[j]);
            sum += size == 0 ? 0 : Lambda * (Alpha * size + (1 - Alpha) / 2 * size * size);
        }

        return sum;
    }
}

/// <summary>A Hessian. For wide data only the columns of coefficients that leave zero are ever computed.</summary>
internal sealed class Curvature
{
    /// <summary>Above this many columns, a whole Gram matrix costs more than the columns that get used.</summary>
    public const int WidestWhole = 200;

    private readonly double[]?[] _columns;
    private readonly Func<int, double[]> _computeColumn;

    public Curvature(double[][] gram)
        : this([.. gram.Select((row, j) => row[j])], j => gram[j]) { }

    private Curvature(double[] diagonal, Func<int, double[]> computeColumn)
    {
        Diagonal = diagonal;
        _computeColumn = computeColumn;
        _columns = new double[]?[diagonal.Length];
    }

    public double[] Diagonal { get; }

    public static Curvature Of<T>(int width, IReadOnlyList<Block<T>> blocks)
        where T : INumberBase<T>
    {
        if (width <= WidestWhole)
        {
            return new Curvature(Moments.Of(width, blocks).Gram);
        }

        var diagonal = new double[width];
        foreach (Block<T> block in blocks)
        {
            block.AddSquares(diagonal);
        }

        return new Curvature(diagonal, j =>
        {
            var column = new double[width];
            foreach (Block<T> block in blocks)
            {
                block.AddProducts(j, column);
            }

            return column;
        });
    }

    public double[] Column(int j) => _columns[j] ??= _computeColumn(j);
}

/// <summary>The one penalised quadratic solver, under every nuisance model and the final stage.</summary>
internal static class CoordinateDescent
{
    private const int MaxSweeps = 2000;

    /// <summary>
    /// Minimises a quadratic plus the penalty, from the point where it has the given gradient.
    /// Updates the coefficients and the gradient in place, until no step gains more than the tolerance.
    /// </summary>
    public static void Minimise(
        Curvature curvature,
        double[] gradient,
        double[] coefficients,
        Penalty penalty,
        double tolerance
    )
    {
        // Moving a free first column along with each other one centres them, which uncentred columns need to converge.
        double[]? intercept = penalty.Factors[0] == 0 && curvature.Diagonal[0] > 0 ? curvature.Column(0) : null;
        if (intercept is not null)
        {
            Move(0, -gradient[0] / intercept[0]);
        }

        bool everyColumn = true;
        for (int sweep = 0; sweep < MaxSweeps; sweep++)
        {
            double largestGain = 0;
            for (int j = intercept is null ? 0 : 1; j < coefficients.Length; j++)
            {
                double factor = penalty.Factors[j];
                if ((!everyColumn && coefficients[j] == 0) || double.IsInfinity(factor))
                {
                    continue;
                }

                double overlap = intercept is null ? 0 : intercept[j] / intercept[0];
                double diagonal = curvature.Diagonal[j] - (intercept is null ? 0 : overlap * intercept[j]);
                if (!(diagonal > 1e-10 * curvature.Diagonal[j]))
                {
                    continue;
                }

                double strength = factor == 0 ? 0 : penalty.Lambda * factor;
                double pull = diagonal * coefficients[j] - gradient[j];
                double excess = Math.Abs(pull) - strength * penalty.Alpha;
                double updated =
                    excess > 0 ? Math.CopySign(excess, pull) / (diagonal + strength * factor * (1 - penalty.Alpha)) : 0;
                double step = updated - coefficients[j];
                if (step != 0)
                {
                    Move(j, step);
                    coefficients[j] = updated;
                    if (overlap != 0)
                    {
                        Move(0, -step * overlap);
                    }

                    largestGain = Math.Max(largestGain, diagonal * step * step);
                }
            }

            if (largestGain <= tolerance && everyColumn)
            {
                return;
            }

            everyColumn = largestGain <= tolerance;
        }

        void Move(int j, double step)
        {
            coefficients[j] += step;
            Dense.AddScaled(gradient, step, curvature.Column(j));
        }
    }
}

using System.Numerics.Tensors;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// Factorises symmetric positive semi-definite matrices, of which it reads the lower triangle. MathNet's factorisation
/// throws on the singular matrices that collinear features make, and has no vector kernels; here a dependent column is
/// set aside, as in R's lm.
/// </summary>
internal static class Cholesky
{
    private const double UsualTolerance = 1e-13;

    /// <summary>A lower-triangular F with FᵀF = matrix⁻¹. Dependent columns get a row of zeros.</summary>
    public static double[][] InverseFactor(double[][] matrix, double tolerance = UsualTolerance)
    {
        var inverse = Dense.Zeros(matrix.Length, matrix.Length);
        for (int i = 0; i < inverse.Length; i++)
        {
            inverse[i][i] = 1;
        }

        Whiten(Dense.Copy(matrix), inverse, tolerance, isTriangular: true);
        return inverse;
    }

    public static double[][] Inverse(double[][] matrix, double tolerance = UsualTolerance)
    {
        double[][] factor = InverseFactor(matrix, tolerance),
            inverse = Dense.Zeros(matrix.Length, matrix.Length);
        Dense.AddCombinations(inverse, Dense.Transpose(factor, matrix.Length), factor, lowerOnly: true);
        return Dense.Mirror(inverse);
    }

    public static int Rank(double[][] matrix, double tolerance) =>
        InverseFactor(matrix, tolerance).Where((row, i) => row[i] != 0).Count();

    /// <summary>
    /// Replaces the rows with L⁻¹ × rows, for matrix = LLᵀ, and the upper triangle with Lᵀ. Dependent columns get a row
    /// of zeros.
    /// </summary>
    public static void Whiten(
        double[][] matrix,
        double[][] rows,
        double tolerance = UsualTolerance,
        bool isTriangular = false
    )
    {
        int size = matrix.Length;
        var negated = new double[size];
        for (int i = 0; i < size; i++)
        {
            // Row i of Lᵀ takes the place of the upper triangle's.
            double[] upper = matrix[i];
            for (int j = 0; j < size; j++)
            {
                if (j < i)
                {
                    negated[j] = -matrix[j][i];
                }
                else
                {
                    upper[j] = matrix[j][i];
                }
            }

            double diagonal = upper[i];
            Span<double> rest = upper.AsSpan(i, size - i),
                row = isTriangular ? rows[i].AsSpan(0, i + 1) : rows[i];
            Dense.AddCombination(rest, negated.AsSpan(0, i), matrix, i);
            if (!(upper[i] > tolerance * diagonal))
            {
                rest.Clear();
                row.Clear();
                continue;
            }

            double reciprocal = 1 / Math.Sqrt(upper[i]);
            Dense.AddCombination(row, negated.AsSpan(0, i), rows);
            TensorPrimitives.Multiply(rest, reciprocal, rest);
            TensorPrimitives.Multiply(row, reciprocal, row);
        }
    }

    /// <summary>
    /// The fewest rows [R z] with RᵀR = gram and Rᵀz = cross. It pivots, since most columns may be dependent. The whole
    /// matrix is read.
    /// </summary>
    public static double[][] Root(double[][] gram, double[] cross)
    {
        const double Rounding = 1e-12;
        int size = gram.Length,
            rank = 0;
        (double[][] root, double[] explained, double[] negated) = (
            new double[size][],
            new double[size],
            new double[size]
        );
        for (; rank < size; rank++)
        {
            (int pivot, double largestShare) = (-1, Rounding);
            for (int j = 0; j < size; j++)
            {
                double share = Stats.Ratio(gram[j][j] - explained[j], gram[j][j]);
                (pivot, largestShare) = share > largestShare ? (j, share) : (pivot, largestShare);
            }

            if (pivot < 0)
            {
                break;
            }

            for (int earlier = 0; earlier < rank; earlier++)
            {
                negated[earlier] = -root[earlier][pivot];
            }

            double[] row = root[rank] = [.. gram[pivot], cross[pivot]];
            Dense.AddCombination(row, negated.AsSpan(0, rank), root);
            TensorPrimitives.Multiply(row, 1 / Math.Sqrt(gram[pivot][pivot] - explained[pivot]), row);
            TensorPrimitives.MultiplyAdd(row.AsSpan(0, size), row.AsSpan(0, size), explained, explained);
            explained[pivot] = gram[pivot][pivot];
        }

        return root[..rank];
    }
}

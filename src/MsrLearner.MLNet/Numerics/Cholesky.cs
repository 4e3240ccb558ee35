namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// Inverts symmetric positive semi-definite matrices. MathNet's factorisation throws on the singular matrices that
/// collinear features make, and has no vector kernels; here a dependent column is set aside, as in R's lm.
/// </summary>
internal static class Cholesky
{
    /// <summary>A lower-triangular F with FᵀF = matrix⁻¹. Dependent columns get a row of zeros.</summary>
    public static double[][] InverseFactor(double[][] matrix, double tolerance = 1e-13)
    {
        int size = matrix.Length;
        var lower = Dense.Zeros(size, size);
        var inverse = Dense.Zeros(size, size);
        for (int i = 0; i < size; i++)
        {
            double[] row = lower[i];
            for (int j = 0; j < i; j++)
            {
                row[j] = (matrix[i][j] - Dense.Dot(row.AsSpan(0, j), lower[j].AsSpan(0, j))) * inverse[j][j];
            }

            double pivot = matrix[i][i] - Dense.Dot(row.AsSpan(0, i), row.AsSpan(0, i));
            if (!(pivot > tolerance * matrix[i][i]))
            {
                continue;
            }

            double reciprocal = 1 / Math.Sqrt(pivot);
            inverse[i][i] = reciprocal;
            for (int j = 0; j < i; j++)
            {
                Dense.AddScaled(inverse[i].AsSpan(0, j + 1), -row[j] * reciprocal, inverse[j].AsSpan(0, j + 1));
            }
        }

        return inverse;
    }

    public static double[][] Inverse(double[][] matrix, double tolerance = 1e-13)
    {
        var columns = Dense.Transpose(InverseFactor(matrix, tolerance), matrix.Length);
        var inverse = Dense.Zeros(matrix.Length, matrix.Length);
        Dense.AddProducts(columns, columns, inverse, lowerOnly: true);
        return Dense.Mirror(inverse);
    }

    public static int Rank(double[][] matrix, double tolerance) => InverseFactor(matrix, tolerance).Where((row, i) => row[i] != 0).Count();
}

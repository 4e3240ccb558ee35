using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// Arithmetic on matrices held as arrays of rows. A generic row is of floats or doubles, and sums are always of
/// doubles.
/// </summary>
internal static class Dense
{
    public static double[][] Zeros(int rows, int columns)
    {
        var matrix = new double[rows][];
        for (int i = 0; i < rows; i++)
        {
            matrix[i] = new double[columns];
        }

        return matrix;
    }

    public static double[] Filled(int length, double value)
    {
        var values = new double[length];
        Array.Fill(values, value);
        return values;
    }

    public static double[] Gather(int[] rows, Func<int, double> valueOfRow)
    {
        double[] values = GC.AllocateUninitializedArray<double>(rows.Length);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = valueOfRow(rows[i]);
        }

        return values;
    }

    public static double[][] Copy(double[][] matrix) => Array.ConvertAll(matrix, row => (double[])row.Clone());

    public static void Clear(double[][] matrix)
    {
        foreach (double[] row in matrix)
        {
            row.AsSpan().Clear();
        }
    }

    public static double[][] Transpose(double[][] matrix, int columns) =>
        Transpose(matrix, Zeros(columns, matrix.Length));

    public static double[][] Transpose(double[][] matrix, double[][] result)
    {
        for (int j = 0; j < result.Length; j++)
        {
            double[] column = result[j];
            for (int i = 0; i < matrix.Length; i++)
            {
                column[i] = matrix[i][j];
            }
        }

        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        WideLanes.AreSupported ? Kernels<WideLanes>.Dot(left, right) : Kernels<UsualLanes>.Dot(left, right);

    /// <summary>target += scale × values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> values)
    {
        if (WideLanes.AreSupported)
        {
            Kernels<WideLanes>.AddScaled(target, scale, values);
        }
        else
        {
            Kernels<UsualLanes>.AddScaled(target, scale, values);
        }
    }

    public static void AddScaled(double[][] target, double scale, double[][] values)
    {
        for (int i = 0; i < target.Length; i++)
        {
            AddScaled(target[i], scale, values[i]);
        }
    }

    public static double[] Times<T>(T[][] matrix, double[] vector)
    {
        var result = new double[matrix.Length];
        AddTimes(matrix, vector, result);
        return result;
    }

    /// <summary>result += matrix × vector, over the vector's length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddTimes<T>(T[][] matrix, ReadOnlySpan<double> vector, Span<double> result)
    {
        if (WideLanes.AreSupported)
        {
            Kernels<WideLanes>.AddTimes(matrix, vector, result);
        }
        else
        {
            Kernels<UsualLanes>.AddTimes(matrix, vector, result);
        }
    }

    /// <summary>target += Σ_t coefficients[t] × rows[t][offset..]. A coefficient of 0 costs nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddCombination<T>(
        Span<double> target,
        ReadOnlySpan<double> coefficients,
        T[][] rows,
        int offset = 0
    )
    {
        if (WideLanes.AreSupported)
        {
            Kernels<WideLanes>.AddCombination(target, coefficients, rows, offset);
        }
        else
        {
            Kernels<UsualLanes>.AddCombination(target, coefficients, rows, offset);
        }
    }

    /// <summary>
    /// result += left × right. With <paramref name="lowerOnly"/>, entries above the diagonal are left undefined. A
    /// lower triangle on the right costs about half.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddCombinations<T>(double[][] result, double[][] left, T[][] right, bool lowerOnly = false)
    {
        if (WideLanes.AreSupported)
        {
            Kernels<WideLanes>.AddCombinations(result, left, right, lowerOnly);
        }
        else
        {
            Kernels<UsualLanes>.AddCombinations(result, left, right, lowerOnly);
        }
    }

    /// <summary>The lower triangle of values × valuesᵀ, with its rows end to end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void PairProducts(ReadOnlySpan<double> values, Span<double> products)
    {
        for (int i = 0, at = 0; i < values.Length; at += ++i)
        {
            // A vector may run over into the next row, which is written after it.
            int j = 0;
            for (
                ;
                j <= i && j + Vector<double>.Count <= values.Length && at + j + Vector<double>.Count <= products.Length;
                j += Vector<double>.Count
            )
            {
                (new Vector<double>(values[j..]) * values[i]).CopyTo(products[(at + j)..]);
            }

            for (; j <= i; j++)
            {
                products[at + j] = values[i] * values[j];
            }
        }
    }

    /// <summary>Adds each point's squared distance from a place. The points are given by coordinate.</summary>
    public static void AddSquaredDistances(double[][] points, ReadOnlySpan<double> place, Span<double> distances)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(distances);
        for (int axis = 0; axis < place.Length; axis++)
        {
            ReadOnlySpan<Vector<double>> coordinates = MemoryMarshal.Cast<double, Vector<double>>(
                (ReadOnlySpan<double>)points[axis]
            );
            var at = new Vector<double>(place[axis]);
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += (coordinates[i] - at) * (coordinates[i] - at);
            }

            for (int i = sums.Length * Vector<double>.Count; i < distances.Length; i++)
            {
                distances[i] += Stats.Square(points[axis][i] - place[axis]);
            }
        }
    }

    public static double QuadraticForm(double[][] matrix, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int i = 0; i < matrix.Length; i++)
        {
            sum += vector[i] == 0 ? 0 : vector[i] * Dot(matrix[i], vector);
        }

        return sum;
    }

    /// <summary>left × rightᵀ.</summary>
    public static double[][] Products(double[][] left, double[][] right)
    {
        var result = Zeros(left.Length, right.Length);
        AddProducts(left, right, result, lowerOnly: false);
        return result;
    }

    /// <summary>outer × inner × outerᵀ, for a symmetric inner matrix.</summary>
    public static double[][] Sandwich(double[][] outer, double[][] inner) => Products(Products(outer, inner), outer);

    /// <summary>Copies the lower triangle over the upper one.</summary>
    public static double[][] Mirror(double[][] matrix)
    {
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                matrix[j][i] = matrix[i][j];
            }
        }

        return matrix;
    }

    /// <summary>
    /// result += left × diag(weights) × rightᵀ, over the length of right's rows. With <paramref name="lowerOnly"/>,
    /// entries above the diagonal are left undefined.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddProducts<TLeft, TRight>(
        TLeft[][] left,
        TRight[][] right,
        double[][] result,
        bool lowerOnly,
        double[]? weights = null
    )
    {
        if (WideLanes.AreSupported)
        {
            Kernels<WideLanes>.AddProducts(left, right, weights, result, lowerOnly);
        }
        else
        {
            Kernels<UsualLanes>.AddProducts(left, right, weights, result, lowerOnly);
        }
    }
}

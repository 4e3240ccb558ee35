using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>Dense kernels on matrices held as arrays of rows.</summary>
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

    public static double[][] Copy(double[][] matrix) => Array.ConvertAll(matrix, row => (double[])row.Clone());

    public static double[][] Transpose(double[][] matrix, int columns)
    {
        var result = Zeros(columns, matrix.Length);
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                result[j][i] = matrix[i][j];
            }
        }

        return result;
    }

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => TensorPrimitives.Dot(left, right);

    /// <summary>target += scale × values.</summary>
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> values) =>
        TensorPrimitives.MultiplyAdd(values, scale, target, target);

    public static void AddScaled(double[][] target, double scale, double[][] values)
    {
        for (int i = 0; i < target.Length; i++)
        {
            AddScaled(target[i], scale, values[i]);
        }
    }

    public static double[] Times(double[][] matrix, double[] vector) => Array.ConvertAll(matrix, row => Dot(row, vector));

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

    /// <summary>result += left × rightᵀ, over the length of right's rows. With <paramref name="lowerOnly"/>, entries above the diagonal are left undefined.</summary>
    public static void AddProducts(double[][] left, double[][] right, double[][] result, bool lowerOnly)
    {
        int i = 0;
        for (; i + 4 <= left.Length; i += 4)
        {
            int end = lowerOnly ? i + 4 : right.Length;
            int j = 0;
            for (; j + 2 <= end; j += 2)
            {
                AddTile(left, i, right[j], right[j + 1], result, j);
            }

            for (int row = i; j < end && row < i + 4; row++)
            {
                result[row][j] += Dot(left[row].AsSpan(0, right[j].Length), right[j]);
            }
        }

        for (; i < left.Length; i++)
        {
            for (int j = 0; j < (lowerOnly ? i + 1 : right.Length); j++)
            {
                result[i][j] += Dot(left[i].AsSpan(0, right[j].Length), right[j]);
            }
        }
    }

    // Eight dot products share six loads, which is what lifts this above one Dot per entry.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTile(double[][] left, int i, double[] b0, double[] b1, double[][] result, int j)
    {
        double[] a0 = left[i], a1 = left[i + 1], a2 = left[i + 2], a3 = left[i + 3];
        Vector<double> s00 = default, s01 = default, s10 = default, s11 = default;
        Vector<double> s20 = default, s21 = default, s30 = default, s31 = default;

        // One check here stands for those that the loads below skip.
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(Math.Min(Math.Min(a0.Length, a1.Length), Math.Min(a2.Length, a3.Length)), b1.Length), b0.Length);
        int t = 0;
        for (; t <= b0.Length - Vector<double>.Count; t += Vector<double>.Count)
        {
            Vector<double> x = Load(b0, t), y = Load(b1, t), a = Load(a0, t);
            s00 += a * x;
            s01 += a * y;
            a = Load(a1, t);
            s10 += a * x;
            s11 += a * y;
            a = Load(a2, t);
            s20 += a * x;
            s21 += a * y;
            a = Load(a3, t);
            s30 += a * x;
            s31 += a * y;
        }

        AddTail(result[i].AsSpan(j), a0, b0, b1, t, Vector.Sum(s00), Vector.Sum(s01));
        AddTail(result[i + 1].AsSpan(j), a1, b0, b1, t, Vector.Sum(s10), Vector.Sum(s11));
        AddTail(result[i + 2].AsSpan(j), a2, b0, b1, t, Vector.Sum(s20), Vector.Sum(s21));
        AddTail(result[i + 3].AsSpan(j), a3, b0, b1, t, Vector.Sum(s30), Vector.Sum(s31));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<double> Load(double[] values, int offset) => Vector.LoadUnsafe(ref MemoryMarshal.GetArrayDataReference(values), (nuint)offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTail(Span<double> pair, double[] a, double[] b0, double[] b1, int from, double first, double second)
    {
        for (int t = from; t < b0.Length; t++)
        {
            first += a[t] * b0[t];
            second += a[t] * b1[t];
        }

        pair[0] += first;
        pair[1] += second;
    }
}

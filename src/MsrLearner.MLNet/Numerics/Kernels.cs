using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// The inner loops of <see cref="Dense"/>, on rows of floats or doubles. A tile of twelve sums stays in registers and
/// shares its loads, which no call to a vector library for each entry can do.
/// </summary>
internal static class Kernels<TLanes>
    where TLanes : struct, ILanes<TLanes>
{
    private const MethodImplOptions Inlined = MethodImplOptions.AggressiveInlining;

    // These are hot from their first call, so they skip the runtime's unoptimised tier.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    [MethodImpl(Inlined)]
    public static double Dot<T>(ReadOnlySpan<double> left, ReadOnlySpan<T> right)
    {
        Require(left.Length == right.Length);
        ref double a = ref MemoryMarshal.GetReference(left);
        ref T b = ref MemoryMarshal.GetReference(right);
        int last = left.Length - TLanes.Count,
            t = 0;
        if (last < 0)
        {
            double sum = 0;
            for (; t < left.Length; t++)
            {
                sum += left[t] * Widened(right[t]);
            }

            return sum;
        }

        TLanes even = default,
            odd = default;
        for (; t + TLanes.Count < last; t += 2 * TLanes.Count)
        {
            even = even.Plus(TLanes.Load(ref a, t), TLanes.Load(ref b, t));
            odd = odd.Plus(TLanes.Load(ref a, t + TLanes.Count), TLanes.Load(ref b, t + TLanes.Count));
        }

        if (t < last)
        {
            even = even.Plus(TLanes.Load(ref a, t), TLanes.Load(ref b, t));
            t += TLanes.Count;
        }

        return even.Plus(
                TLanes.Of(1),
                odd.Plus(TLanes.Of(1), TLanes.Load(ref a, last).Times(TLanes.Load(ref b, last)).Skipping(t - last))
            )
            .Sum();
    }

    [MethodImpl(Inlined)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> values)
    {
        Require(target.Length == values.Length);
        ref double to = ref MemoryMarshal.GetReference(target),
            from = ref MemoryMarshal.GetReference(values);
        int last = target.Length - TLanes.Count;
        if (last < 0)
        {
            for (int t = 0; t < target.Length; t++)
            {
                target[t] += scale * values[t];
            }

            return;
        }

        TLanes factor = TLanes.Of(scale),
            end = TLanes.Load(ref to, last).Plus(factor, TLanes.Load(ref from, last));
        for (int t = 0; t < last; t += TLanes.Count)
        {
            TLanes.Load(ref to, t).Plus(factor, TLanes.Load(ref from, t)).Store(ref to, t);
        }

        end.Store(ref to, last);
    }

    /// <summary>result[i][j] += Σ_t left[i][t] right[j][t] weights[t], over the length of right's rows.</summary>
    [MethodImpl(Hot)]
    public static void AddProducts<TLeft, TRight>(
        TLeft[][] left,
        TRight[][] right,
        double[]? weights,
        double[][] result,
        bool lowerOnly
    )
    {
        int length = right.Length == 0 ? 0 : right[0].Length;
        RequireRows(left, length);
        RequireRows(right, length);
        Require(weights is null || weights.Length >= length);
        if (length < TLanes.Count || (length < 3 * TLanes.Count && right.Length > length))
        {
            // Short rows would spend their time in adding up lanes, so the vectors run the other way.
            AddCombinations(result, left, WeightedColumns(right, weights, length), lowerOnly);
            return;
        }

        using var strip = new Strip<TLanes>((length + TLanes.Count - 1) / TLanes.Count);
        for (int j = 0; j < right.Length; j += 3)
        {
            strip.FillAlong(right, j, weights, length);
            for (int i = lowerOnly ? j / 4 * 4 : 0; i < left.Length; i += 4)
            {
                AddProductTile(left, i, ref strip.First, length, result, j, right.Length);
            }
        }
    }

    /// <summary>result[i] += rows[i] · vector.</summary>
    [MethodImpl(Hot)]
    public static void AddTimes<T>(T[][] rows, ReadOnlySpan<double> vector, Span<double> result)
    {
        int i = 0,
            last = vector.Length - TLanes.Count;
        ref double b = ref MemoryMarshal.GetReference(vector);
        for (; last >= 0 && i + 4 <= rows.Length; i += 4)
        {
            ref T a0 = ref First(rows[i], vector.Length),
                a1 = ref First(rows[i + 1], vector.Length);
            ref T a2 = ref First(rows[i + 2], vector.Length),
                a3 = ref First(rows[i + 3], vector.Length);
            TLanes s0 = default,
                s1 = default,
                s2 = default,
                s3 = default;
            for (int next = 0; next < vector.Length; next += TLanes.Count)
            {
                int t = Math.Min(next, last);
                TLanes x = next > last ? TLanes.Load(ref b, t).Skipping(next - t) : TLanes.Load(ref b, t);
                s0 = s0.Plus(x, TLanes.Load(ref a0, t));
                s1 = s1.Plus(x, TLanes.Load(ref a1, t));
                s2 = s2.Plus(x, TLanes.Load(ref a2, t));
                s3 = s3.Plus(x, TLanes.Load(ref a3, t));
            }

            result[i] += s0.Sum();
            result[i + 1] += s1.Sum();
            result[i + 2] += s2.Sum();
            result[i + 3] += s3.Sum();
        }

        for (; i < rows.Length; i++)
        {
            result[i] += Dot<T>(vector, rows[i].AsSpan(0, vector.Length));
        }
    }

    /// <summary>target += Σ_t coefficients[t] × rows[t], read from an offset.</summary>
    [MethodImpl(Hot)]
    public static void AddCombination<TFactor, T>(
        Span<double> target,
        ReadOnlySpan<TFactor> coefficients,
        T[][] rows,
        int offset
    )
    {
        int last = target.Length - TLanes.Count;
        Require(offset >= 0);
        for (int t = 0; last < 0 && t < coefficients.Length; t++)
        {
            for (int j = 0; j < target.Length && Widened(coefficients[t]) != 0; j++)
            {
                target[j] += Widened(coefficients[t]) * Widened(rows[t][offset + j]);
            }
        }

        for (int j = 0; last >= 0 && j < target.Length; j += 4 * TLanes.Count)
        {
            int j0 = Math.Min(j, last),
                j1 = Math.Min(j + TLanes.Count, last),
                j2 = Math.Min(j + 2 * TLanes.Count, last),
                j3 = Math.Min(j + 3 * TLanes.Count, last);
            TLanes s0 = default,
                s1 = default,
                s2 = default,
                s3 = default;
            for (int t = 0; t < coefficients.Length; t++)
            {
                if (Widened(coefficients[t]) != 0)
                {
                    ref T row = ref Unsafe.Add(ref First(rows[t], offset + target.Length), offset);
                    TLanes a = TLanes.Of(Widened(coefficients[t]));
                    s0 = s0.Plus(a, TLanes.Load(ref row, j0));
                    s1 = s1.Plus(a, TLanes.Load(ref row, j1));
                    s2 = s2.Plus(a, TLanes.Load(ref row, j2));
                    s3 = s3.Plus(a, TLanes.Load(ref row, j3));
                }
            }

            AddAt(target, j, s0);
            AddAt(target, j + TLanes.Count, s1);
            AddAt(target, j + 2 * TLanes.Count, s2);
            AddAt(target, j + 3 * TLanes.Count, s3);
        }
    }

    /// <summary>result[i] += Σ_t coefficients[i][t] × rows[t], over the length of the rows.</summary>
    [MethodImpl(Hot)]
    public static void AddCombinations<TFactor, T>(
        double[][] result,
        TFactor[][] coefficients,
        T[][] rows,
        bool lowerOnly
    )
    {
        int length = rows.Length == 0 ? 0 : rows[0].Length,
            tiled = length < TLanes.Count ? 0 : coefficients.Length / 4 * 4;
        RequireRows(rows, length);

        if (tiled > 0)
        {
            using var strip = new Strip<TLanes>(rows.Length);
            for (int j = 0; j < length; j += 3 * TLanes.Count)
            {
                strip.FillAcross(rows, j, length);
                int first = strip.EmptySteps(rows.Length);
                for (int i = lowerOnly ? j / 4 * 4 : 0; i < tiled; i += 4)
                {
                    AddCombinationTile(result, coefficients, i, ref strip.First, first, rows.Length, j, length);
                }
            }
        }

        for (int i = tiled; i < coefficients.Length; i++)
        {
            AddCombination<TFactor, T>(result[i].AsSpan(0, length), coefficients[i].AsSpan(0, rows.Length), rows, 0);
        }
    }

    [MethodImpl(Hot)]
    private static void AddCombinationTile<TFactor>(
        double[][] result,
        TFactor[][] coefficients,
        int i,
        ref double strip,
        int firstStep,
        int steps,
        int j,
        int length
    )
    {
        ref TFactor c0 = ref First(coefficients[i], steps),
            c1 = ref First(coefficients[i + 1], steps);
        ref TFactor c2 = ref First(coefficients[i + 2], steps),
            c3 = ref First(coefficients[i + 3], steps);
        TLanes s00 = default,
            s01 = default,
            s02 = default,
            s10 = default,
            s11 = default,
            s12 = default;
        TLanes s20 = default,
            s21 = default,
            s22 = default,
            s30 = default,
            s31 = default,
            s32 = default;
        strip = ref Unsafe.Add(ref strip, firstStep * 3 * TLanes.Count);
        for (nint t = firstStep; t < steps; t++, strip = ref Unsafe.Add(ref strip, 3 * TLanes.Count))
        {
            TLanes x = TLanes.Load(ref strip, 0),
                y = TLanes.Load(ref strip, TLanes.Count),
                z = TLanes.Load(ref strip, 2 * TLanes.Count);
            Accumulate(ref s00, ref s01, ref s02, TLanes.Of(Widened(Unsafe.Add(ref c0, t))), x, y, z);
            Accumulate(ref s10, ref s11, ref s12, TLanes.Of(Widened(Unsafe.Add(ref c1, t))), x, y, z);
            Accumulate(ref s20, ref s21, ref s22, TLanes.Of(Widened(Unsafe.Add(ref c2, t))), x, y, z);
            Accumulate(ref s30, ref s31, ref s32, TLanes.Of(Widened(Unsafe.Add(ref c3, t))), x, y, z);
        }

        AddAt(result[i].AsSpan(0, length), j, s00, s01, s02);
        AddAt(result[i + 1].AsSpan(0, length), j, s10, s11, s12);
        AddAt(result[i + 2].AsSpan(0, length), j, s20, s21, s22);
        AddAt(result[i + 3].AsSpan(0, length), j, s30, s31, s32);
    }

    // A tile that passes the last row or column repeats it, and drops those sums.
    [MethodImpl(Hot)]
    private static void AddProductTile<T>(
        T[][] left,
        int i,
        ref double strip,
        int length,
        double[][] result,
        int j,
        int columns
    )
    {
        ref T a0 = ref Row(left, i),
            a1 = ref Row(left, i + 1),
            a2 = ref Row(left, i + 2),
            a3 = ref Row(left, i + 3);
        TLanes s00 = default,
            s01 = default,
            s02 = default,
            s10 = default,
            s11 = default,
            s12 = default;
        TLanes s20 = default,
            s21 = default,
            s22 = default,
            s30 = default,
            s31 = default,
            s32 = default;
        for (
            int next = 0, last = length - TLanes.Count;
            next < length;
            next += TLanes.Count, strip = ref Unsafe.Add(ref strip, 3 * TLanes.Count)
        )
        {
            int t = Math.Min(next, last);
            TLanes x = TLanes.Load(ref strip, 0),
                y = TLanes.Load(ref strip, TLanes.Count),
                z = TLanes.Load(ref strip, 2 * TLanes.Count);
            Accumulate(ref s00, ref s01, ref s02, TLanes.Load(ref a0, t), x, y, z);
            Accumulate(ref s10, ref s11, ref s12, TLanes.Load(ref a1, t), x, y, z);
            Accumulate(ref s20, ref s21, ref s22, TLanes.Load(ref a2, t), x, y, z);
            Accumulate(ref s30, ref s31, ref s32, TLanes.Load(ref a3, t), x, y, z);
        }

        AddSums(result, i, left.Length, j, columns, s00, s01, s02);
        AddSums(result, i + 1, left.Length, j, columns, s10, s11, s12);
        AddSums(result, i + 2, left.Length, j, columns, s20, s21, s22);
        AddSums(result, i + 3, left.Length, j, columns, s30, s31, s32);
    }

    [MethodImpl(Hot)]
    private static double[][] WeightedColumns<T>(T[][] rows, double[]? weights, int length)
    {
        double[][] columns = Dense.Zeros(length, rows.Length);
        for (int t = 0; t < length; t++)
        {
            (double[] column, double weight) = (columns[t], weights?[t] ?? 1);
            for (int j = 0; j < rows.Length; j++)
            {
                column[j] = weight * Widened(rows[j][t]);
            }
        }

        return columns;
    }

    [MethodImpl(Inlined)]
    private static void Accumulate(
        ref TLanes first,
        ref TLanes second,
        ref TLanes third,
        TLanes a,
        TLanes x,
        TLanes y,
        TLanes z
    )
    {
        first = first.Plus(a, x);
        second = second.Plus(a, y);
        third = third.Plus(a, z);
    }

    [MethodImpl(Inlined)]
    private static void AddSums(
        double[][] result,
        int i,
        int rows,
        int j,
        int columns,
        TLanes first,
        TLanes second,
        TLanes third
    )
    {
        if (i < rows)
        {
            double[] row = result[i];
            row[j] += first.Sum();
            if (j + 1 < columns)
            {
                row[j + 1] += second.Sum();
            }

            if (j + 2 < columns)
            {
                row[j + 2] += third.Sum();
            }
        }
    }

    [MethodImpl(Inlined)]
    private static void AddAt(Span<double> target, int j, TLanes first, TLanes second, TLanes third)
    {
        AddAt(target, j, first);
        AddAt(target, j + TLanes.Count, second);
        AddAt(target, j + 2 * TLanes.Count, third);
    }

    // The sums were read from j or, if that would pass the end, from the last whole vector.
    [MethodImpl(Inlined)]
    private static void AddAt(Span<double> target, int j, TLanes sums)
    {
        ref double start = ref MemoryMarshal.GetReference(target);
        int last = target.Length - TLanes.Count;
        if (j <= last)
        {
            TLanes.Load(ref start, j).Plus(TLanes.Of(1), sums).Store(ref start, j);
        }
        else if (j < target.Length)
        {
            TLanes.Load(ref start, last).Plus(TLanes.Of(1), sums.Skipping(j - last)).Store(ref start, last);
        }
    }

    /// <summary>The start of row i. The last row stands in for any past it.</summary>
    [MethodImpl(Inlined)]
    public static ref T Row<T>(T[][] rows, int i) =>
        ref MemoryMarshal.GetArrayDataReference(rows[Math.Min(i, rows.Length - 1)]);

    [MethodImpl(Inlined)]
    private static ref T First<T>(T[] row, int length)
    {
        Require(row.Length >= length);
        return ref MemoryMarshal.GetArrayDataReference(row);
    }

    [MethodImpl(Inlined)]
    private static double Widened<T>(T value) =>
        typeof(T) == typeof(float) ? (float)(object)value! : (double)(object)value!;

    [MethodImpl(Inlined)]
    private static void RequireRows<T>(T[][] rows, int length)
    {
        foreach (T[] row in rows)
        {
            Require(row.Length >= length);
        }
    }

    // These checks stand for those that the loads skip.
    [MethodImpl(Inlined)]
    private static void Require(bool lengthsAgree)
    {
        if (!lengthsAgree)
        {
            Fail();
        }

        static void Fail() => throw new ArgumentException("The lengths of the vectors do not agree.");
    }
}

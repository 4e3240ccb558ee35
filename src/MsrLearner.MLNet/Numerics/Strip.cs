using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// The three vectors that a tile reads at each step, end to end. They are widened and weighted once for all the tiles
/// that share them, which leaves a tile's loop little but its multiplications. The caller checks the rows' lengths.
/// </summary>
internal readonly ref struct Strip<TLanes> : IDisposable
    where TLanes : struct, ILanes<TLanes>
{
    private const int BytesInALine = 64;

    private readonly double[] _values;
    private readonly ref double _first;

    public Strip(int steps)
    {
        // A load across two cache lines costs double, so the strip starts on one. Should the collector move it, only
        // speed is lost.
        _values = ArrayPool<double>.Shared.Rent(checked(steps * 3 * TLanes.Count + BytesInALine / sizeof(double)));
        nint address = Unsafe.ByteOffset(ref Unsafe.NullRef<double>(), ref _values[0]);
        _first = ref _values[(-address & (BytesInALine - 1)) / sizeof(double)];
    }

    public ref double First => ref _first;

    /// <summary>A step for each vector's length of rows j to j + 2, times the weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillAlong<T>(T[][] rows, int j, double[]? weights, int length)
    {
        ref T x = ref Kernels<TLanes>.Row(rows, j),
            y = ref Kernels<TLanes>.Row(rows, j + 1),
            z = ref Kernels<TLanes>.Row(rows, j + 2);
        ref double to = ref First;
        for (
            int next = 0, last = length - TLanes.Count;
            next < length;
            next += TLanes.Count, to = ref Unsafe.Add(ref to, 3 * TLanes.Count)
        )
        {
            int t = Math.Min(next, last);
            TLanes weight = weights is null
                ? TLanes.Of(1)
                : TLanes.Load(ref MemoryMarshal.GetArrayDataReference(weights), t);
            weight = next > last ? weight.Skipping(next - t) : weight;
            TLanes.Load(ref x, t).Times(weight).Store(ref to, 0);
            TLanes.Load(ref y, t).Times(weight).Store(ref to, TLanes.Count);
            TLanes.Load(ref z, t).Times(weight).Store(ref to, 2 * TLanes.Count);
        }
    }

    /// <summary>A step for each row, from column j. A vector that would pass the end is the last whole one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillAcross<T>(T[][] rows, int j, int length)
    {
        int last = length - TLanes.Count,
            x = Math.Min(j, last),
            y = Math.Min(j + TLanes.Count, last),
            z = Math.Min(j + 2 * TLanes.Count, last);
        ref double to = ref First;
        foreach (T[] row in rows)
        {
            ref T from = ref MemoryMarshal.GetArrayDataReference(row);
            TLanes.Load(ref from, x).Store(ref to, 0);
            TLanes.Load(ref from, y).Store(ref to, TLanes.Count);
            TLanes.Load(ref from, z).Store(ref to, 2 * TLanes.Count);
            to = ref Unsafe.Add(ref to, 3 * TLanes.Count);
        }
    }

    /// <summary>How many of the first steps are all zeros.</summary>
    public int EmptySteps(int steps)
    {
        int firstValue = MemoryMarshal.CreateReadOnlySpan(ref First, steps * 3 * TLanes.Count).IndexOfAnyExcept(0.0);
        return firstValue < 0 ? steps : firstValue / (3 * TLanes.Count);
    }

    public void Dispose() => ArrayPool<double>.Shared.Return(_values);
}

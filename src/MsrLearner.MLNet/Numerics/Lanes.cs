using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// A vector register of doubles, so that one kernel serves every processor. Loads and stores check no bounds.
/// </summary>
internal interface ILanes<TSelf>
    where TSelf : struct, ILanes<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf Of(double value);

    /// <summary>Reads doubles, or widens floats.</summary>
    static abstract TSelf Load<T>(ref T values, int offset);

    void Store(ref double values, int offset);

    /// <summary>this + left × right.</summary>
    TSelf Plus(TSelf left, TSelf right);

    TSelf Times(TSelf other);

    /// <summary>
    /// With the first lanes set to zero. A last vector overlaps the one before, which spares a loop over the remainder.
    /// </summary>
    TSelf Skipping(int lanes);

    double Sum();
}

/// <summary>AVX-512, which <see cref="Vector{T}"/> does not use by default.</summary>
internal readonly struct WideLanes(Vector512<double> lanes) : ILanes<WideLanes>
{
    private readonly Vector512<double> _lanes = lanes;

    public static bool AreSupported => Avx512F.IsSupported && Vector512.IsHardwareAccelerated;

    public static int Count => 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideLanes Of(double value) => new(Vector512.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideLanes Load<T>(ref T values, int offset) =>
        new(
            typeof(T) == typeof(float)
                ? Avx512F.ConvertToVector512Double(
                    Vector256.LoadUnsafe(ref Unsafe.As<T, float>(ref values), (uint)offset)
                )
                : Vector512.LoadUnsafe(ref Unsafe.As<T, double>(ref values), (uint)offset)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(ref double values, int offset) => _lanes.StoreUnsafe(ref values, (uint)offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideLanes Plus(WideLanes left, WideLanes right) =>
        new(Avx512F.FusedMultiplyAdd(left._lanes, right._lanes, _lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideLanes Times(WideLanes other) => new(_lanes * other._lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideLanes Skipping(int lanes) =>
        new(
            _lanes
                & Vector512
                    .GreaterThanOrEqual(Vector512.Create(0L, 1, 2, 3, 4, 5, 6, 7), Vector512.Create((long)lanes))
                    .AsDouble()
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector256.Sum(_lanes.GetLower() + _lanes.GetUpper());
}

/// <summary>Two or four doubles, on any other processor.</summary>
internal readonly struct UsualLanes(Vector<double> lanes) : ILanes<UsualLanes>
{
    private readonly Vector<double> _lanes = lanes;

    public static int Count => Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UsualLanes Of(double value) => new(new Vector<double>(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UsualLanes Load<T>(ref T values, int offset)
    {
        // This loads and widens in one instruction. The portable form below takes two, which slows a Gram matrix by up
        // to a half.
        if (typeof(T) == typeof(float) && Count == 4 && Avx.IsSupported)
        {
            return new(
                Avx.ConvertToVector256Double(Vector128.LoadUnsafe(ref Unsafe.As<T, float>(ref values), (uint)offset))
                    .AsVector()
            );
        }

        ref byte first = ref Unsafe.As<T, byte>(ref Unsafe.Add(ref values, (uint)offset));
        return new(
            typeof(T) != typeof(float)
                ? Unsafe.ReadUnaligned<Vector<double>>(ref first)
                : Vector.WidenLower(
                    Count == 2 ? Vector128.CreateScalar(Unsafe.ReadUnaligned<double>(ref first)).AsSingle().AsVector()
                    : Count == 4 ? Unsafe.ReadUnaligned<Vector128<float>>(ref first).AsVector()
                    : Unsafe.ReadUnaligned<Vector256<float>>(ref first).AsVector()
                )
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(ref double values, int offset) => _lanes.StoreUnsafe(ref values, (uint)offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UsualLanes Plus(UsualLanes left, UsualLanes right) => new(MultiplyAdd(left._lanes, right._lanes, _lanes));

    /// <summary>left × right + addend, in one instruction where the processor has one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> MultiplyAdd(Vector<double> left, Vector<double> right, Vector<double> addend)
    {
        if (Count == 4 && Fma.IsSupported)
        {
            return Fma.MultiplyAdd(left.AsVector256(), right.AsVector256(), addend.AsVector256()).AsVector();
        }

        return Count == 2 && AdvSimd.Arm64.IsSupported
            ? AdvSimd.Arm64.FusedMultiplyAdd(addend.AsVector128(), left.AsVector128(), right.AsVector128()).AsVector()
            : addend + left * right;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UsualLanes Times(UsualLanes other) => new(_lanes * other._lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UsualLanes Skipping(int lanes) =>
        new(
            _lanes
                & Vector.AsVectorDouble(
                    Vector.GreaterThanOrEqual(
                        new Vector<long>((ReadOnlySpan<long>)[0, 1, 2, 3, 4, 5, 6, 7]),
                        new Vector<long>(lanes)
                    )
                )
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector.Sum(_lanes);
}

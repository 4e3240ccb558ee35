using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static MsrLearner.MLNet.Numerics.UsualLanes;

namespace MsrLearner.MLNet.Numerics;

/// <summary>
/// Exponentials and logarithms of many values, in place. The framework has these too, but once precompiled they
/// multiply one lane at a time, which doubles the time of a fit on a processor without AVX-512.
/// </summary>
internal static class Exponentials
{
    /// <summary>Exponents are held within this of zero, so that the product of two results is finite.</summary>
    public const double LargestExponent = 300;

    private const int FractionBits = 52;
    private const long ExponentBias = 1023;

    // Adding this rounds to a whole number, which is then the last bits of the sum.
    private const double Rounder = 3L << (FractionBits - 1);

    // log 2 in two parts. The first is short enough for its whole multiples to be exact.
    private const double LogTwoHead = 0.693359375;
    private const double LogTwoTail = -2.1219444005469058e-4;
    private const double LogTwo = LogTwoHead + LogTwoTail;

    private interface IFunction
    {
        static abstract Vector<double> Of(Vector<double> x);
    }

    public static void Exp(Span<double> values) => Apply<Exponential>(values);

    /// <summary>For values of at least 1e-307.</summary>
    public static void Log(Span<double> values) => Apply<Logarithm>(values);

    // This option also keeps the method from being precompiled.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Apply<TFunction>(Span<double> values)
        where TFunction : struct, IFunction
    {
        foreach (ref Vector<double> lanes in MemoryMarshal.Cast<double, Vector<double>>(values))
        {
            lanes = TFunction.Of(lanes);
        }

        Span<double> rest = values[^(values.Length % Vector<double>.Count)..];
        if (!rest.IsEmpty)
        {
            Vector<double> padded = Vector<double>.One;
            Span<double> lanes = MemoryMarshal.Cast<Vector<double>, double>(new Span<Vector<double>>(ref padded));
            rest.CopyTo(lanes);
            padded = TFunction.Of(padded);
            lanes[..rest.Length].CopyTo(rest);
        }
    }

    /// <summary>constant + x × factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Line(double constant, Vector<double> x, Vector<double> factor) =>
        MultiplyAdd(x, factor, new Vector<double>(constant));

    /// <summary>a + bx + cx² + dx³.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Cubic(Vector<double> x, double a, double b, double c, double d) =>
        Line(a, x, Line(b, x, Line(c, x, new Vector<double>(d))));

    /// <summary>low + x⁴ middle + x⁸ high, whose parts the processor works out side by side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Join(Vector<double> x, Vector<double> low, Vector<double> middle, Vector<double> high)
    {
        Vector<double> square = x * x;
        Vector<double> fourth = square * square;
        return MultiplyAdd(fourth, MultiplyAdd(fourth, high, middle), low);
    }

    /// <summary>2ᵏ exp r, where x = k log 2 + r, and r is small enough for Taylor's series to end at r¹².</summary>
    private readonly struct Exponential : IFunction
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<double> Of(Vector<double> x)
        {
            var limit = new Vector<double>(LargestExponent);
            x = Vector.ConditionalSelect(Vector.GreaterThan(x, limit), limit, x);
            x = Vector.ConditionalSelect(Vector.LessThan(x, -limit), -limit, x);

            Vector<double> rounded = Line(Rounder, x, new Vector<double>(1 / LogTwo));
            Vector<double> k = rounded - new Vector<double>(Rounder);
            Vector<double> r = MultiplyAdd(k, new Vector<double>(-LogTwoHead), x);
            r = MultiplyAdd(k, new Vector<double>(-LogTwoTail), r);

            Vector<double> series = Join(
                r,
                Cubic(r, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24),
                Cubic(r, 1.0 / 120, 1.0 / 720, 1.0 / 5_040, 1.0 / 40_320),
                Cubic(r, 1.0 / 362_880, 1.0 / 3_628_800, 1.0 / 39_916_800, 1.0 / 479_001_600)
            );
            Vector<long> powerOfTwo = (Vector.AsVectorInt64(rounded) + new Vector<long>(ExponentBias)) << FractionBits;
            return Line(1, r, series) * Vector.AsVectorDouble(powerOfTwo);
        }
    }

    /// <summary>k log 2 + 2 artanh s, where x = 2ᵏm, m is within a factor of √2 of 1, and s = (m − 1) / (m + 1).</summary>
    private readonly struct Logarithm : IFunction
    {
        private const double RootTwo = 1.4142135623730951;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<double> Of(Vector<double> x)
        {
            Vector<long> exponent =
                (Vector.AsVectorInt64(x * RootTwo) >>> FractionBits) - new Vector<long>(ExponentBias);
            var rounder = new Vector<double>(Rounder);
            Vector<double> k = Vector.AsVectorDouble(Vector.AsVectorInt64(rounder) + exponent) - rounder;
            Vector<double> m = x * Vector.AsVectorDouble((new Vector<long>(ExponentBias) - exponent) << FractionBits);

            Vector<double> s = (m - Vector<double>.One) / (m + Vector<double>.One);
            Vector<double> square = s * s;
            Vector<double> series = Join(
                square,
                Cubic(square, 2, 2.0 / 3, 2.0 / 5, 2.0 / 7),
                Cubic(square, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15),
                Line(2.0 / 17, square, new Vector<double>(2.0 / 19))
            );
            return MultiplyAdd(k, new Vector<double>(LogTwo), s * series);
        }
    }
}

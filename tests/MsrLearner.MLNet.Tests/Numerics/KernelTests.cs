using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Tests;

public class KernelTests
{
    // Either side of every vector's and tile's edge.
    private static readonly int[] s_sizes = [1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 23, 24, 25, 33, 50];

    [Fact]
    public void EveryShapeMatchesMathNetOnEachKindOfRegister()
    {
        Check<UsualLanes>();
        Check<EightLanes>();
        if (WideLanes.AreSupported)
        {
            Check<WideLanes>();
        }
    }

    [Fact]
    public void ARowThatIsTooShortIsRefusedAndNeverRead()
    {
        double[][] ragged = [new double[40], new double[40], new double[39], new double[40]],
            whole = Dense.Zeros(4, 40);

        Assert.Throws<ArgumentException>(() => Dense.AddProducts(ragged, whole, Dense.Zeros(4, 4), lowerOnly: false));
        Assert.Throws<ArgumentException>(() =>
            Dense.AddProducts(whole, whole, Dense.Zeros(4, 4), lowerOnly: false, new double[39])
        );
        Assert.Throws<ArgumentException>(() => Dense.AddCombinations(whole, Dense.Zeros(4, 4), ragged));
        Assert.Throws<ArgumentException>(() => Dense.Times(ragged, new double[40]));
        Assert.Throws<ArgumentException>(() => Dense.Dot(ragged[2], whole[0]));
    }

    [Theory]
    [InlineData(5, 30)]
    [InlineData(40, 12)]
    public void ARootHasAsManyRowsAsTheRankAndGivesTheMomentsBack(int rows, int width)
    {
        // The last column repeats the first, and the scales are far apart.
        Matrix<double> x = Matrix<double>
            .Build.Random(rows, width, 1)
            .MapIndexed((_, j, value) => value * Math.Pow(10, j % 4));
        x.SetColumn(width - 1, x.Column(0));
        Vector<double> cross = x.Transpose() * Vector<double>.Build.Random(rows, 2);
        var root = Matrix<double>.Build.DenseOfRowArrays(Cholesky.Root((x.Transpose() * x).ToRowArrays(), [.. cross]));
        Matrix<double> factor = root.RemoveColumn(width);

        Assert.Equal(Math.Min(rows, width - 1), root.RowCount);
        Close((x.Transpose() * x).Enumerate(), (factor.Transpose() * factor).Enumerate(), 1e-6);
        Close(cross, factor.Transpose() * root.Column(width), 1e-8);
    }

    private static void Check<TLanes>()
        where TLanes : struct, ILanes<TLanes>
    {
        foreach (
            (int rows, int inner, int columns) in from a in s_sizes[..7]
            from b in s_sizes
            from c in s_sizes
            select (a, b, c)
        )
        {
            Matrix<double> left = Matrix<double>.Build.Random(rows, inner, 1),
                right = Matrix<double>.Build.Random(inner, columns, 2).Map(value => (double)(float)value);
            Matrix<double> start = Matrix<double>.Build.Random(rows, columns, 3),
                expected = start + left * right;
            double[] weights = [.. Vector<double>.Build.Random(inner, 4)];
            static float[][] Narrow(Matrix<double> matrix) =>
                [.. matrix.ToRowArrays().Select(row => row.Select(value => (float)value).ToArray())];
            void Matches(Matrix<double> wanted, Action<double[][]> add, bool lowerOnly = false)
            {
                double[][] result = start.ToRowArrays();
                add(result);
                Matrix<double> error = wanted - Matrix<double>.Build.DenseOfRowArrays(result);
                Assert.InRange((lowerOnly ? error.LowerTriangle() : error).FrobeniusNorm(), 0, 1e-11);
            }

            Matches(expected, result =>
                Kernels<TLanes>.AddCombinations(result, left.ToRowArrays(), right.ToRowArrays(), lowerOnly: false)
            );
            Matches(expected, result =>
                Kernels<TLanes>.AddCombinations(result, left.ToRowArrays(), Narrow(right), lowerOnly: false)
            );
            Matches(
                expected,
                result =>
                    Kernels<TLanes>.AddCombinations(result, left.ToRowArrays(), right.ToRowArrays(), lowerOnly: true),
                lowerOnly: true
            );
            double[][] triangle = right.LowerTriangle().ToRowArrays();
            Matches(start + left * right.LowerTriangle(), result =>
                Kernels<TLanes>.AddCombinations(result, left.ToRowArrays(), triangle, lowerOnly: false)
            );
            Matches(expected, result =>
                Kernels<TLanes>.AddProducts(left.ToRowArrays(), right.ToColumnArrays(), null, result, lowerOnly: false)
            );
            Matches(
                expected,
                result =>
                    Kernels<TLanes>.AddProducts(
                        left.ToRowArrays(),
                        right.ToColumnArrays(),
                        null,
                        result,
                        lowerOnly: true
                    ),
                lowerOnly: true
            );
            Matches(start + left * Matrix<double>.Build.DenseOfDiagonalArray(weights) * right, result =>
                Kernels<TLanes>.AddProducts(
                    left.ToRowArrays(),
                    Narrow(right.Transpose()),
                    weights,
                    result,
                    lowerOnly: false
                )
            );
            Matches(expected, result =>
                Array.ForEach([.. Enumerable.Range(0, rows)], i =>
                    Kernels<TLanes>.AddTimes(Narrow(right.Transpose()), left.Row(i).ToArray(), result[i])
                )
            );
            Matches(2.5 * start, result => Array.ForEach(result, row => Kernels<TLanes>.AddScaled(row, 1.5, [.. row])));
        }
    }

    /// <summary>The width of AVX-512 in software, so that its edges are checked on processors without it.</summary>
    private readonly record struct EightLanes(Vector512<double> Values) : ILanes<EightLanes>
    {
        public static int Count => 8;

        public static EightLanes Of(double value) => new(Vector512.Create(value));

        public static EightLanes Load<T>(ref T values, int offset) =>
            new(
                typeof(T) == typeof(float)
                    ? Vector512.WidenLower(
                        Vector256.LoadUnsafe(ref Unsafe.As<T, float>(ref values), (uint)offset).ToVector512()
                    )
                    : Vector512.LoadUnsafe(ref Unsafe.As<T, double>(ref values), (uint)offset)
            );

        public void Store(ref double values, int offset) => Values.StoreUnsafe(ref values, (uint)offset);

        public EightLanes Plus(EightLanes left, EightLanes right) => new(Values + left.Values * right.Values);

        public EightLanes Times(EightLanes other) => new(Values * other.Values);

        public EightLanes Skipping(int lanes) =>
            new(Values & Vector512.GreaterThanOrEqual(Vector512<double>.Indices, Vector512.Create((double)lanes)));

        public double Sum() => Vector512.Sum(Values);
    }
}

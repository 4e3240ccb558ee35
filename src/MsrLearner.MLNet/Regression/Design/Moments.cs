using System.Numerics;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>XᵀWX, XᵀWy and yᵀWy: all that a squared loss needs to know of its rows.</summary>
internal sealed class Moments(int width)
{
    public double[][] Gram { get; init; } = Dense.Zeros(width, width);

    public double[] Cross { get; init; } = new double[width];

    public double SumOfSquares { get; set; }

    public double Weight { get; set; }

    public int Rows { get; set; }

    public int Width => width;

    public static Moments Of<T>(int width, IEnumerable<Block<T>> blocks)
        where T : INumberBase<T>
    {
        var moments = new Moments(width);
        foreach (Block<T> block in blocks)
        {
            moments.AddBelow(block);
        }

        Dense.Mirror(moments.Gram);
        return moments;
    }

    public static Moments Sum(int width, IEnumerable<Moments> parts)
    {
        var sum = new Moments(width);
        foreach (Moments part in parts)
        {
            sum.Add(part);
        }

        return sum;
    }

    public void Add(Moments part)
    {
        Dense.AddScaled(Gram, 1, part.Gram);
        Dense.AddScaled(Cross, 1, part.Cross);
        (SumOfSquares, Weight, Rows) = (SumOfSquares + part.SumOfSquares, Weight + part.Weight, Rows + part.Rows);
    }

    /// <summary>Adds some rows, but keeps only the Gram matrix's lower triangle right.</summary>
    public void AddBelow<T>(Block<T> block)
        where T : INumberBase<T>
    {
        double[] weighted = Block.Multiply(block.Target, block.Weights);
        Dense.AddProducts(
            block.Columns,
            block.Columns,
            Gram,
            lowerOnly: true,
            block.Weights.AsSpan().ContainsAnyExcept(1.0) ? block.Weights : null
        );
        Dense.AddTimes(block.Columns, weighted, Cross);
        (SumOfSquares, Weight, Rows) = (
            SumOfSquares + Dense.Dot(weighted, block.Target),
            Weight + TensorPrimitives.Sum<double>(block.Weights),
            Rows + block.Target.Length
        );
    }

    public double ResidualSquares(double[] coefficients) =>
        Math.Max(0, SumOfSquares - 2 * Dense.Dot(Cross, coefficients) + Dense.QuadraticForm(Gram, coefficients));
}

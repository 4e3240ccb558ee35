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

    /// <summary>The moments of other columns, each a linear combination of these.</summary>
    /// <param name="combine">Turns one row's values of these columns into its values of the others.</param>
    public Moments Transformed(Func<double[], double[]> combine)
    {
        double[] cross = combine(Cross);
        double[][] halfway = Dense.Transpose(Array.ConvertAll(Gram, row => combine(row)), cross.Length);
        return new Moments(cross.Length)
        {
            Gram = Array.ConvertAll(halfway, row => combine(row)),
            Cross = cross,
            SumOfSquares = SumOfSquares,
            Weight = Weight,
            Rows = Rows,
        };
    }

    /// <summary>The moments of what is left once some columns have been regressed out. Those become 0.</summary>
    public Moments Without(IEnumerable<int> columns)
    {
        const double Rounding = 1e-9;
        Moments left = Sum(Width, [this]);
        foreach (int column in columns)
        {
            double[] pivot = [.. left.Gram[column]];
            double cross = left.Cross[column];
            if (pivot[column] > Rounding * Gram[column][column])
            {
                for (int j = 0; j < Width; j++)
                {
                    Dense.AddScaled(left.Gram[j], -pivot[j] / pivot[column], pivot);
                }

                Dense.AddScaled(left.Cross, -cross / pivot[column], pivot);
                left.SumOfSquares -= cross * cross / pivot[column];
            }

            left.Clear(column);
        }

        return left;
    }

    public double ResidualSquares(double[] coefficients) =>
        Math.Max(0, SumOfSquares - 2 * Dense.Dot(Cross, coefficients) + Dense.QuadraticForm(Gram, coefficients));

    private void Clear(int column)
    {
        Cross[column] = 0;
        for (int j = 0; j < Width; j++)
        {
            Gram[j][column] = 0;
            Gram[column][j] = 0;
        }
    }
}

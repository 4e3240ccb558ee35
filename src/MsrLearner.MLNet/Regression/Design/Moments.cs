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
            double[] weighted = Block.Multiply(block.Target, block.Weights);
            Dense.AddProducts(block.Columns, block.Columns, moments.Gram, lowerOnly: true, block.Weights.AsSpan().ContainsAnyExcept(1.0) ? block.Weights : null);
            Dense.AddTimes(block.Columns, weighted, moments.Cross);
            moments.SumOfSquares += Dense.Dot(weighted, block.Target);
            moments.Weight += TensorPrimitives.Sum<double>(block.Weights);
            moments.Rows += block.Target.Length;
        }

        Dense.Mirror(moments.Gram);
        return moments;
    }

    public static Moments Sum(int width, IEnumerable<Moments> parts)
    {
        var sum = new Moments(width);
        foreach (Moments part in parts)
        {
            Dense.AddScaled(sum.Gram, 1, part.Gram);
            Dense.AddScaled(sum.Cross, 1, part.Cross);
            sum.SumOfSquares += part.SumOfSquares;
            sum.Weight += part.Weight;
            sum.Rows += part.Rows;
        }

        return sum;
    }

    public double ResidualSquares(double[] coefficients) =>
        Math.Max(0, SumOfSquares - 2 * Dense.Dot(Cross, coefficients) + Dense.QuadraticForm(Gram, coefficients));
}

/// <summary>Moments by study and fold, from which any training set's are a sum.</summary>
internal sealed class MomentTable
{
    private readonly Moments[][] _cells;

    private MomentTable(int width, Moments[][] cells) => (Width, _cells) = (width, cells);

    public int Width { get; }

    public static MomentTable Of<T>(int studies, int folds, int width, IReadOnlyList<RowGroup> groups, Func<RowGroup, Block<T>> build, Work work)
        where T : INumberBase<T>
    {
        var byCell = groups.ToLookup(group => (studies == 1 ? 0 : group.Study * folds) + group.Fold);
        return new MomentTable(width, [.. work.Map(studies * folds, cell => Moments.Of(width, byCell[cell].Select(build))).Chunk(folds)]);
    }

    public Moments HeldOut(int study, int fold) => _cells[study][fold];

    // Adding the other folds, rather than subtracting this one, leaves no trace of its rows even in the rounding.
    public Moments Training(int study, TrainingSet set) => Moments.Sum(Width, _cells[study].Where((_, fold) => set.Includes(fold)));

    public Moments[] Training(TrainingSet set) => [.. _cells.Select((_, study) => Training(study, set))];
}

using System.Numerics;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>
/// A few rows of one study and one fold. Every training set is a list of these, so no row is copied per fit.
/// </summary>
internal sealed record RowGroup(int Study, int Fold, int[] Rows)
{
    /// <summary>Small enough for a block's columns to stay in the processor's cache.</summary>
    public const int MaxRows = 256;

    public double[] Gather(Func<int, double> valueOfRow) => Dense.Gather(Rows, valueOfRow);

    public void Scatter(double[] values, double[] byRow)
    {
        for (int i = 0; i < values.Length; i++)
        {
            byRow[Rows[i]] = values[i];
        }
    }
}

/// <summary>
/// The regression problem on one group of rows, by column. A design that is kept for many passes holds floats, as the
/// features do.
/// </summary>
internal record Block<T>(RowGroup Group, T[][] Columns, double[] Target, double[] Weights)
    where T : INumberBase<T>
{
    public void Predict(ReadOnlySpan<double> coefficients, Span<double> predictions)
    {
        predictions.Clear();
        Dense.AddCombination(predictions, coefficients, Columns);
    }

    public double[] Residuals(double[] coefficients)
    {
        var residuals = new double[Target.Length];
        Predict(coefficients, residuals);
        TensorPrimitives.Subtract(Target, residuals, residuals);
        return residuals;
    }

    /// <summary>Adds each column's weighted sum of squares.</summary>
    public void AddSquares(Span<double> sums)
    {
        Span<double> weighted = stackalloc double[Weights.Length];
        for (int j = 0; j < Columns.Length; j++)
        {
            Weigh(j, weighted);
            Dense.AddTimes([Columns[j]], weighted, sums[j..]);
        }
    }

    /// <summary>Adds the weighted products of one column with each.</summary>
    public void AddProducts(int column, Span<double> sums)
    {
        Span<double> weighted = stackalloc double[Weights.Length];
        Weigh(column, weighted);
        Dense.AddTimes(Columns, weighted, sums);
    }

    private void Weigh(int column, Span<double> weighted)
    {
        TensorPrimitives.ConvertTruncating<T, double>(Columns[column], weighted);
        TensorPrimitives.Multiply(weighted, Weights, weighted);
    }
}

/// <summary>A block of doubles.</summary>
internal sealed record Block(RowGroup Group, double[][] Columns, double[] Target, double[] Weights)
    : Block<double>(Group, Columns, Target, Weights)
{
    public static double[] Multiply(double[] left, double[] right)
    {
        double[] product = GC.AllocateUninitializedArray<double>(left.Length);
        TensorPrimitives.Multiply(left, right, product);
        return product;
    }

    public static double[][] Multiply(double[][] columns, double[] factor) =>
        Array.ConvertAll(columns, column => Multiply(column, factor));

    /// <summary>
    /// Joins small blocks of one fold, whatever their studies, since vector instructions need long columns.
    /// </summary>
    public static Block<float>[] Packed(Block<float>[] blocks)
    {
        var packs = new List<List<Block<float>>>();
        foreach (Block<float> block in blocks.OrderBy(block => block.Group.Fold))
        {
            if (
                packs is not [.., var last]
                || last[0].Group.Fold != block.Group.Fold
                || last.Sum(other => other.Target.Length) + block.Target.Length > RowGroup.MaxRows
            )
            {
                packs.Add([]);
            }

            packs[^1].Add(block);
        }

        return
        [
            .. packs.Select(pack =>
                pack is [var only]
                    ? only
                    : new Block<float>(
                        pack[0].Group with
                        {
                            Rows = [.. pack.SelectMany(block => block.Group.Rows)],
                        },
                        [.. pack[0].Columns.Select((_, j) => pack.SelectMany(block => block.Columns[j]).ToArray())],
                        [.. pack.SelectMany(block => block.Target)],
                        [.. pack.SelectMany(block => block.Weights)]
                    )
            ),
        ];
    }
}

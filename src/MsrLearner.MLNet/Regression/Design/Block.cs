using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>A few rows of one study and one fold. Every training set is a list of these, so no row is copied per fit.</summary>
internal sealed record RowGroup(int Study, int Fold, int[] Rows)
{
    /// <summary>Small enough for a block's columns to stay in the processor's cache.</summary>
    public const int MaxRows = 256;

    public double[] Gather(Func<int, double> valueOfRow)
    {
        var values = new double[Rows.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = valueOfRow(Rows[i]);
        }

        return values;
    }
}

/// <summary>The regression problem on one group of rows, by column.</summary>
internal sealed record Block(RowGroup Group, double[][] Columns, double[] Target, double[] Weights)
{
    public static double[] Multiply(double[] left, double[] right)
    {
        var product = new double[left.Length];
        TensorPrimitives.Multiply(left, right, product);
        return product;
    }

    public static double[][] Multiply(double[][] columns, double[] factor) => Array.ConvertAll(columns, column => Multiply(column, factor));

    /// <summary>Joins small blocks of one fold, whatever their studies, since vector instructions need long columns.</summary>
    public static Block[] Packed(Block[] blocks)
    {
        var packs = new List<List<Block>>();
        foreach (Block block in blocks.OrderBy(block => block.Group.Fold))
        {
            if (packs is not [.., var last] || last[0].Group.Fold != block.Group.Fold || last.Sum(other => other.Target.Length) + block.Target.Length > RowGroup.MaxRows)
            {
                packs.Add([]);
            }

            packs[^1].Add(block);
        }

        return [.. packs.Select(pack => pack is [var only] ? only : new Block(
            pack[0].Group with { Rows = [.. pack.SelectMany(block => block.Group.Rows)] },
            [.. pack[0].Columns.Select((_, j) => pack.SelectMany(block => block.Columns[j]).ToArray())],
            [.. pack.SelectMany(block => block.Target)],
            [.. pack.SelectMany(block => block.Weights)]))];
    }

    public void Predict(ReadOnlySpan<double> coefficients, Span<double> predictions)
    {
        predictions.Clear();
        for (int j = 0; j < coefficients.Length; j++)
        {
            if (coefficients[j] != 0)
            {
                Dense.AddScaled(predictions, coefficients[j], Columns[j]);
            }
        }
    }

    public double[] Residuals(double[] coefficients)
    {
        var residuals = new double[Target.Length];
        Predict(coefficients, residuals);
        TensorPrimitives.Subtract(Target, residuals, residuals);
        return residuals;
    }
}

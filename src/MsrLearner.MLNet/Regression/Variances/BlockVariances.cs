using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Variances;

/// <summary>
/// The variance of Σ_k a_k v · β_k for a block of people, each with their own values v and factors a. Many studies'
/// matrices outgrow the processor's cache, so each is read once for the whole block. A coefficient that all studies
/// share is taken once, and not for each study.
/// </summary>
internal sealed class BlockVariances
{
    private readonly CoefficientCovariance _covariance;

    // The columns in which some study differs from the shared effect, and the others.
    private readonly int[] _own;
    private readonly int[] _shared;

    // By study: its block, and its rows of the loadings, for the own columns alone.
    private readonly double[][][] _blocks;
    private readonly double[][][] _loadings;
    private readonly double[][] _core;

    public BlockVariances(CoefficientCovariance covariance)
    {
        _covariance = covariance;
        double[][][] blocks = covariance.Blocks ?? [];
        double[][][] loadings = covariance.Loadings ?? [];
        bool IsShared(int column) =>
            Array.TrueForAll(blocks, block => !block[column].AsSpan().ContainsAnyExcept(0.0))
            && Array.TrueForAll(loadings, loading => IsUnitVector(loading[column], column));

        int width = blocks.Concat(loadings).FirstOrDefault()?.Length ?? 0;
        _shared = [.. Enumerable.Range(0, width).Where(IsShared)];
        _own = [.. Enumerable.Range(0, width).Except(_shared)];
        _blocks = Array.ConvertAll(blocks, block => Folded(Columns(OwnRows(block), _own)));
        _loadings = Array.ConvertAll(loadings, OwnRows);
        _core = Folded(Dense.Copy(covariance.Core ?? []));
    }

    /// <param name="values">By person, v.</param>
    /// <param name="factors">By person, a.</param>
    public SplitVariance[] Of(double[][] values, double[][] factors)
    {
        values = _covariance.Columns is { } described ? Columns(values, described) : values;
        factors = _covariance.IsOneEffect ? Array.ConvertAll(factors, own => new[] { own.Sum() }) : factors;

        double[][] inCore = Dense.Zeros(values.Length, _core.Length);
        var unshared = new double[values.Length];
        AddOwnColumns(Columns(values, _own), factors, unshared, inCore);
        for (int person = 0; person < values.Length; person++)
        {
            AddOtherColumns(values[person], factors[person], inCore[person]);
        }

        double[][] products = Dense.Zeros(values.Length, _core.Length);
        Dense.AddCombinations(products, inCore, _core);
        var variances = new SplitVariance[values.Length];
        for (int person = 0; person < values.Length; person++)
        {
            variances[person] = _covariance.Scaled(unshared[person], Dense.Dot(products[person], inCore[person]));
        }

        return variances;
    }

    private static bool IsUnitVector(double[] row, int axis) =>
        axis < row.Length && row[axis] == 1 && row.AsSpan().Count(0.0) == row.Length - 1;

    // Makes a matrix the lower triangle that has the same quadratic form.
    private static double[][] Folded(double[][] matrix)
    {
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                matrix[i][j] += matrix[j][i];
                matrix[j][i] = 0;
            }
        }

        return matrix;
    }

    private static double[][] Columns(double[][] rows, int[] columns)
    {
        double[][] picked = Dense.Zeros(rows.Length, columns.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            double[] from = rows[i];
            double[] to = picked[i];
            for (int j = 0; j < columns.Length; j++)
            {
                to[j] = from[columns[j]];
            }
        }

        return picked;
    }

    private double[][] OwnRows(double[][] matrix) => Array.ConvertAll(_own, row => matrix[row]);

    private void AddOwnColumns(double[][] values, double[][] factors, double[] unshared, double[][] inCore)
    {
        double[][] gradients = Dense.Zeros(values.Length, _own.Length);
        double[][] products = Dense.Zeros(values.Length, _own.Length);
        for (int k = 0; k < Math.Max(_blocks.Length, _loadings.Length); k++)
        {
            if (Array.TrueForAll(factors, own => own[k] == 0))
            {
                continue;
            }

            for (int person = 0; person < values.Length; person++)
            {
                TensorPrimitives.Multiply(values[person], factors[person][k], gradients[person]);
            }

            if (_loadings.Length > 0)
            {
                Dense.AddCombinations(inCore, gradients, _loadings[k]);
            }

            if (_blocks.Length > 0)
            {
                Dense.Clear(products);
                Dense.AddCombinations(products, gradients, _blocks[k]);
                for (int person = 0; person < values.Length; person++)
                {
                    unshared[person] += Dense.Dot(products[person], gradients[person]);
                }
            }
        }
    }

    private void AddOtherColumns(double[] values, double[] factors, double[] inCore)
    {
        if (_loadings.Length > 0)
        {
            double total = TensorPrimitives.Sum<double>(factors);
            foreach (int column in _shared)
            {
                inCore[column] += total * values[column];
            }

            return;
        }

        // Without loadings, the core is over the studies' coefficients end to end.
        for (int i = 0; i < inCore.Length; i++)
        {
            (int study, int column) = Math.DivRem(_covariance.Entries?[i] ?? i, values.Length);
            inCore[i] = factors[study] * values[column];
        }
    }
}

using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// One study with its deviations integrated out. Its moments are reduced to as many rows [R z] as they have rank, which
/// is few for a small study. Given β_0, z has mean R β_0 and covariance noise × I + R D Rᵀ, where D holds the
/// deviations' prior variances.
/// </summary>
internal sealed class PooledStudy
{
    private readonly int[] _deviating;
    private readonly double[][] _root;
    private readonly double[] _target;
    private readonly double[][] _deviatingRoot;
    private readonly double[][] _covariance;

    // [R z] whitened by that covariance, by row and by column.
    private readonly double[][] _whitened;
    private readonly double[][] _columns;
    private readonly double[][] _deviatingColumns;

    public PooledStudy(Moments moments, int[] deviating)
    {
        _deviating = deviating;
        _root = Cholesky.Root(moments.Gram, moments.Cross);
        _target = Array.ConvertAll(_root, row => row[^1]);
        _deviatingRoot = Array.ConvertAll(_root, row => Array.ConvertAll(deviating, j => row[j]));
        (_covariance, _whitened, _columns) = (
            Dense.Zeros(Rank, Rank),
            Dense.Zeros(Rank, moments.Width + 1),
            Dense.Zeros(moments.Width + 1, Rank)
        );
        _deviatingColumns = Array.ConvertAll(deviating, j => _columns[j]);
        Information = new double[deviating.Length];
    }

    /// <summary>For each deviating column, what the study tells of its shared coefficient.</summary>
    public double[] Information { get; }

    private int Rank => _root.Length;

    /// <summary>Takes a known part of the coefficients out of the target, in place of any earlier one.</summary>
    public void SetOffsets(double[] offsets)
    {
        for (int i = 0; i < Rank; i++)
        {
            _root[i][^1] = _target[i] - Dense.Dot(_root[i].AsSpan(0, offsets.Length), offsets);
        }
    }

    /// <summary>Adds what the study tells of β_0 to a lower triangle, whose last row is the score.</summary>
    public void AddTo(double[][] information, double precision, double[] variances)
    {
        Dense.Clear(_covariance);
        Dense.AddProducts(_deviatingRoot, _deviatingRoot, _covariance, lowerOnly: true, variances);
        for (int i = 0; i < Rank; i++)
        {
            _covariance[i][i] += 1 / precision;
            _root[i].CopyTo(_whitened[i], 0);
        }

        Cholesky.Whiten(_covariance, _whitened, tolerance: 0);
        Dense.AddCombinations(information, Dense.Transpose(_whitened, _columns), _whitened, lowerOnly: true);
        for (int j = 0; j < Information.Length; j++)
        {
            Information[j] = Dense.Dot(_deviatingColumns[j], _deviatingColumns[j]);
        }
    }

    /// <summary>The mean of β_k, given β_0.</summary>
    public double[] Coefficients(double[] shared, double[] variances)
    {
        double[] excess = Dense.Times(_whitened, shared),
            coefficients = [.. shared];
        Dense.AddScaled(excess, -1, _columns[^1]);
        double[] pulls = Dense.Times(_deviatingColumns, excess);
        for (int j = 0; j < pulls.Length; j++)
        {
            coefficients[_deviating[j]] -= variances[j] * pulls[j];
        }

        return coefficients;
    }

    /// <summary>
    /// Writes the deviating columns' rows of the study's information on β_0, each followed by its score.
    /// </summary>
    public double[][] Coupling(double[][] result)
    {
        Dense.Clear(result);
        Dense.AddCombinations(result, _deviatingColumns, _whitened);
        return result;
    }

    /// <summary>
    /// Writes <see cref="Coupling"/> × factor, multiplying in the cheaper order. The scratch has the result's shape,
    /// and a column more.
    /// </summary>
    public void Links(double[][] factor, double[][] scratch, double[][] result)
    {
        Dense.Clear(result);
        if (Rank >= _deviating.Length)
        {
            Dense.AddCombinations(result, Coupling(scratch), factor);
            return;
        }

        double[][] rows = scratch[..Rank];
        Dense.Clear(rows);
        Dense.AddCombinations(rows, _whitened, factor);
        Dense.AddCombinations(result, _deviatingColumns, rows);
    }
}

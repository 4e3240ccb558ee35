using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// The Gaussian posterior of β_k = β_0 + δ_k at given prior variances. Each study's deviations are
/// eliminated on their own, so the cost is linear in the number of studies.
/// </summary>
internal sealed class HierarchicalPosterior
{
    // With more studies than this, the correlation between two studies' deviations is too small to matter.
    private const int MostStudiesCorrelated = 12;

    private readonly IReadOnlyList<PriorGroup> _groups;
    private readonly int _width;
    private readonly int[] _deviationGroups;
    private readonly int[] _deviating;
    private readonly PooledStudy[] _studies;
    private readonly double[][] _scratch;
    private readonly double[][][] _links;
    private double[] _deviationVariances = [];
    private double[][] _factorColumns = [];

    // By deviating column: the traces of the shrinkage matrix and of its square. They cost as much as a solve, and are
    // not always wanted.
    private (double Trace, double OfSquare)[]? _shrinkage;

    public HierarchicalPosterior(Moments[] studies, IReadOnlyList<PriorGroup> groups)
    {
        (_groups, _width) = (groups, studies[0].Width);
        _deviationGroups = [.. Enumerable.Range(0, groups.Count).Where(g => groups[g].IsDeviation)];
        _deviating = Array.ConvertAll(_deviationGroups, g => groups[g].Columns[0]);
        _studies = Array.ConvertAll(studies, study => new PooledStudy(study, _deviating));
        _scratch = Dense.Zeros(_deviating.Length, _width + 1);
        _links =
        [
            .. studies
                .Take(studies.Length <= MostStudiesCorrelated ? studies.Length : 1)
                .Select(_ => Dense.Copy(_scratch)),
        ];
    }

    public double[] Shared { get; private set; } = [];

    public double[][] SharedCovariance { get; private set; } = [];

    public double[][] Coefficients { get; private set; } = [];

    /// <inheritdoc cref="PooledStudy.SetOffsets"/>
    public void SetOffsets(int study, double[] offsets) => _studies[study].SetOffsets(offsets);

    /// <param name="precisions">Of each study's noise.</param>
    /// <param name="variances">Of each group.</param>
    public void Solve(double[] precisions, double[] variances)
    {
        _deviationVariances = Array.ConvertAll(_deviationGroups, g => variances[g]);
        var information = Dense.Zeros(_width + 1, _width + 1);
        for (int k = 0; k < _studies.Length; k++)
        {
            _studies[k].AddTo(information, precisions[k], _deviationVariances);
        }

        for (int g = 0; g < _groups.Count; g++)
        {
            foreach (int column in _groups[g].IsDeviation ? [] : _groups[g].Columns)
            {
                information[column][column] += 1 / variances[g];
            }
        }

        _factorColumns = Dense.Transpose(Cholesky.InverseFactor(information[.._width]), _width);
        SharedCovariance = Dense.Products(_factorColumns, _factorColumns);
        Shared = Dense.Times(SharedCovariance, information[_width][.._width]);
        Coefficients = Array.ConvertAll(_studies, study => study.Coefficients(Shared, _deviationVariances));
        _shrinkage = null;
    }

    /// <summary>What the data say of one group, apart from its own prior.</summary>
    public GroupEvidence Evidence(PriorGroup group, double variance)
    {
        double trace = 0,
            traceOfSquare = 0,
            squares = 0;
        if (!group.IsDeviation)
        {
            foreach (int i in group.Columns)
            {
                trace += 1 - SharedCovariance[i][i] / variance;
                squares += Stats.Square(Shared[i]);
                traceOfSquare += group.Columns.Sum(j =>
                    Stats.Square((i == j ? 1 : 0) - SharedCovariance[i][j] / variance)
                );
            }

            return GroupEvidence.From(trace, traceOfSquare, squares, variance);
        }

        int column = group.Columns[0];
        (trace, traceOfSquare) = (_shrinkage ??= Shrinkage())[Array.IndexOf(_deviating, column)];
        return GroupEvidence.From(
            trace,
            traceOfSquare,
            Coefficients.Sum(own => Stats.Square(own[column] - Shared[column])),
            variance
        );
    }

    /// <summary>The degrees of freedom that a study's own deviations use up.</summary>
    public double DeviationFreedom(int study) => Dense.Dot(_deviationVariances, _studies[study].Information);

    public CoefficientCovariance Covariance(double[][] sharedCovariance)
    {
        var blocks = Array.ConvertAll(_studies, _ => Dense.Zeros(_width, _width));
        var loadings = Array.ConvertAll(_studies, _ => Dense.Zeros(_width, _width));
        for (int k = 0; k < _studies.Length; k++)
        {
            for (int column = 0; column < _width; column++)
            {
                loadings[k][column][column] = 1;
            }

            double[][] coupling = _studies[k].Coupling(_scratch);
            for (int i = 0; i < _deviating.Length; i++)
            {
                double[] loading = loadings[k][_deviating[i]];
                Dense.AddScaled(loading, -_deviationVariances[i], coupling[i].AsSpan(0, _width));
                for (int j = 0; j < _deviating.Length; j++)
                {
                    blocks[k][_deviating[i]][_deviating[j]] = loading[_deviating[j]] * _deviationVariances[j];
                }
            }
        }

        return new CoefficientCovariance
        {
            Blocks = Array.ConvertAll(blocks, Dense.Mirror),
            Loadings = loadings,
            Core = sharedCovariance,
        };
    }

    private (double, double)[] Shrinkage()
    {
        var traces = new (double Trace, double OfSquare)[_deviating.Length];
        for (int k = 0; k < _studies.Length; k++)
        {
            int slot = k % _links.Length;
            _studies[k].Links(_factorColumns, _scratch, _links[slot]);
            for (int j = 0; j < traces.Length; j++)
            {
                double[] link = _links[slot][j];
                double own = _deviationVariances[j] * (_studies[k].Information[j] - Dense.Dot(link, link));
                traces[j].Trace += own;
                traces[j].OfSquare += own * own;
                for (int other = 0; other < slot; other++)
                {
                    traces[j].OfSquare += 2 * Stats.Square(_deviationVariances[j] * Dense.Dot(link, _links[other][j]));
                }
            }
        }

        return traces;
    }
}

using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// The Gaussian posterior of β_k = β_0 + δ_k at fixed prior variances. Each study's deviations are
/// eliminated on their own, so the cost is linear in the number of studies.
/// </summary>
internal sealed class HierarchicalPosterior
{
    // With more studies than this, the correlation between two studies' deviations is too small to matter.
    private const int MostStudiesCorrelated = 12;

    private readonly int[] _deviating;
    private readonly double[] _deviationScales;
    private readonly StudyPart[] _parts;
    private readonly double[][][] _sharedLinks;

    public HierarchicalPosterior(Moments[] studies, double[] precisions, IReadOnlyList<PriorGroup> groups, double[] variances)
    {
        int width = studies[0].Width;
        int[] deviationGroups = [.. Enumerable.Range(0, groups.Count).Where(g => groups[g].IsDeviation)];
        _deviating = Array.ConvertAll(deviationGroups, g => groups[g].Columns[0]);
        _deviationScales = Array.ConvertAll(deviationGroups, g => Math.Sqrt(variances[g]));

        var information = Dense.Zeros(width, width);
        var score = new double[width];
        _parts = [.. studies.Select((study, k) => Eliminate(study, precisions[k], information, score))];
        for (int g = 0; g < groups.Count; g++)
        {
            foreach (int column in groups[g].IsDeviation ? [] : groups[g].Columns)
            {
                information[column][column] += 1 / variances[g];
            }
        }

        double[][] factor = Cholesky.InverseFactor(information);
        double[][] factorColumns = Dense.Transpose(factor, width);
        SharedCovariance = Dense.Products(factorColumns, factorColumns);
        Shared = Dense.Times(SharedCovariance, score);
        _sharedLinks = Array.ConvertAll(_parts, part => Dense.Products(part.Response, factor));
        Coefficients = Array.ConvertAll(_parts, part =>
        {
            var coefficients = (double[])Shared.Clone();
            for (int j = 0; j < _deviating.Length; j++)
            {
                part.Mean[j] -= Dense.Dot(part.Response[j], Shared);
                coefficients[_deviating[j]] += _deviationScales[j] * part.Mean[j];
            }

            return coefficients;
        });
    }

    public double[] Shared { get; }

    public double[][] SharedCovariance { get; }

    public double[][] Coefficients { get; }

    /// <summary>What the data say of one group, apart from its own prior.</summary>
    public GroupEvidence Evidence(PriorGroup group, double variance)
    {
        double trace = 0, traceOfSquare = 0, squares = 0;
        if (!group.IsDeviation)
        {
            foreach (int i in group.Columns)
            {
                trace += 1 - SharedCovariance[i][i] / variance;
                squares += Stats.Square(Shared[i]);
                traceOfSquare += group.Columns.Sum(j => Stats.Square((i == j ? 1 : 0) - SharedCovariance[i][j] / variance));
            }

            return GroupEvidence.From(trace, traceOfSquare, squares, variance);
        }

        int index = Array.IndexOf(_deviating, group.Columns[0]);
        for (int k = 0; k < _parts.Length; k++)
        {
            double[] link = _sharedLinks[k][index];
            double own = 1 - _parts[k].Covariance[index][index] - Dense.Dot(link, link);
            trace += own;
            traceOfSquare += own * own;
            squares += variance * Stats.Square(_parts[k].Mean[index]);
            for (int other = 0; other < k && _parts.Length <= MostStudiesCorrelated; other++)
            {
                traceOfSquare += 2 * Stats.Square(Dense.Dot(link, _sharedLinks[other][index]));
            }
        }

        return GroupEvidence.From(trace, traceOfSquare, squares, variance);
    }

    /// <summary>The degrees of freedom that a study's own deviations use up.</summary>
    public double DeviationFreedom(int study) => _parts[study].Covariance.Select((row, j) => 1 - row[j]).Sum();

    public CoefficientCovariance Covariance(double[][] sharedCovariance)
    {
        int width = Shared.Length;
        var blocks = Array.ConvertAll(_parts, _ => Dense.Zeros(width, width));
        var loadings = Array.ConvertAll(_parts, _ => Dense.Zeros(width, width));
        for (int k = 0; k < _parts.Length; k++)
        {
            for (int column = 0; column < width; column++)
            {
                loadings[k][column][column] = 1;
            }

            for (int i = 0; i < _deviating.Length; i++)
            {
                Dense.AddScaled(loadings[k][_deviating[i]], -_deviationScales[i], _parts[k].Response[i]);
                for (int j = 0; j < _deviating.Length; j++)
                {
                    blocks[k][_deviating[i]][_deviating[j]] = _deviationScales[i] * _deviationScales[j] * _parts[k].Covariance[i][j];
                }
            }
        }

        return new CoefficientCovariance { Blocks = blocks, Loadings = loadings, Core = sharedCovariance };
    }

    // Works on deviations divided by their prior standard deviation, which stays stable as that goes to zero.
    private StudyPart Eliminate(Moments study, double precision, double[][] information, double[] score)
    {
        int count = _deviating.Length;
        var inner = Dense.Zeros(count, count);
        var coupling = Dense.Zeros(study.Width, count);
        var ownScore = new double[count];
        for (int i = 0; i < count; i++)
        {
            double scale = precision * _deviationScales[i];
            double[] gramRow = study.Gram[_deviating[i]];
            ownScore[i] = scale * study.Cross[_deviating[i]];
            for (int column = 0; column < study.Width; column++)
            {
                coupling[column][i] = scale * gramRow[column];
            }

            for (int j = 0; j < count; j++)
            {
                inner[i][j] = scale * gramRow[_deviating[j]] * _deviationScales[j] + (i == j ? 1 : 0);
            }
        }

        double[][] covariance = Cholesky.Inverse(inner);
        double[][] response = Dense.Products(coupling, covariance);
        double[] mean = Dense.Times(covariance, ownScore);
        Dense.AddScaled(information, precision, study.Gram);
        Dense.AddScaled(score, precision, study.Cross);
        Dense.AddScaled(score, -1, Dense.Times(coupling, mean));

        // Only the lower triangle is kept right, which is all that the factorisation reads.
        Array.ForEach(coupling, row => TensorPrimitives.Negate(row, row));
        Dense.AddProducts(response, coupling, information, lowerOnly: true);
        return new StudyPart(covariance, Dense.Transpose(response, count), mean);
    }

    /// <summary>Given β_0, a study's scaled deviations have this covariance, and a mean that falls by Response × β_0.</summary>
    private sealed record StudyPart(double[][] Covariance, double[][] Response, double[] Mean);
}

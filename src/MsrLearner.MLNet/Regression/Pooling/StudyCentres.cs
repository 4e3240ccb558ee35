using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>The columns of one arm's effect: its level, and then its slopes.</summary>
internal readonly record struct EffectBlock(int Level, int Width);

/// <summary>
/// Keeps a trend across studies out of the shared slopes (ecological bias), by writing study k's effect as
/// L_k + v̄_k · β_0 + (v − v̄_k) · β_k. Centred at the study's mean v̄_k, the slopes rest on differences within it. The
/// offset v̄_k · β_0 is then taken as known, so that the levels L_k are pooled net of who was enrolled.
/// </summary>
internal sealed class StudyCentres
{
    private readonly EffectBlock[] _blocks;

    // By study and then term. The level's own entry is 0.
    private readonly double[][] _centres;

    public StudyCentres(Moments[] studies, EffectBlock[] blocks)
    {
        _blocks = studies.Length > 1 ? blocks : [];
        _centres = Dense.Zeros(studies.Length, _blocks.Length > 0 ? blocks[0].Width : 0);
        for (int term = 1; term < Terms; term++)
        {
            Measure(studies, term);
        }
    }

    public bool AreInUse => Terms > 1;

    private int Terms => _centres[0].Length;

    /// <summary>A study's moments, with its centred terms in place of the plain ones.</summary>
    public Moments Centred(Moments plain, int study)
    {
        double[] CentredRow(double[] row)
        {
            double[] centred = [.. row];
            foreach ((int level, int width) in _blocks)
            {
                Dense.AddScaled(centred.AsSpan(level, width), -row[level], _centres[study]);
            }

            return centred;
        }

        return AreInUse ? plain.Transformed(CentredRow) : plain;
    }

    /// <summary>v̄_k · β_0 in each level's column, and 0 in the others.</summary>
    public double[] Offsets(double[] shared, int study)
    {
        var offsets = new double[shared.Length];
        foreach ((int level, int width) in _blocks)
        {
            offsets[level] = Dense.Dot(_centres[study], shared.AsSpan(level, width));
        }

        return offsets;
    }

    /// <summary>The coefficients of the plain terms, from those of the centred ones.</summary>
    public double[] Uncentred(double[] centred, int study)
    {
        double[] plain = [.. centred];
        foreach ((int level, int width) in _blocks)
        {
            plain[level] -= Dense.Dot(_centres[study], centred.AsSpan(level, width));
        }

        return plain;
    }

    /// <summary>The same for their covariance, which also gains the error of the offsets.</summary>
    public CoefficientCovariance Uncentred(CoefficientCovariance centred)
    {
        if (!AreInUse)
        {
            return centred;
        }

        double[][][] loadings = Array.ConvertAll(centred.Loadings!, Dense.Copy);
        foreach (EffectBlock block in _blocks)
        {
            AddErrorOfOffsets(loadings, block);
        }

        double[][] Rows(double[][] matrix, int study) => Array.ConvertAll(matrix, row => Uncentred(row, study));
        double[][] Columns(double[][] matrix, int study) =>
            Dense.Transpose(Rows(Dense.Transpose(matrix, matrix[0].Length), study), matrix.Length);

        return centred with
        {
            Loadings = [.. loadings.Select(Columns)],
            Blocks = [.. centred.Blocks!.Select((block, study) => Dense.Mirror(Columns(Rows(block, study), study)))],
        };
    }

    private void Measure(Moments[] studies, int term)
    {
        const double Rounding = 1e-9;
        double[] Sums(int first, int second) =>
            Array.ConvertAll(studies, study =>
                _blocks.Sum(block => study.Gram[block.Level + first][block.Level + second])
            );

        double[] weights = Sums(0, 0);
        double[] totals = Sums(0, term);
        double squares = Sums(term, term).Sum();
        double between = totals.Zip(weights, (total, weight) => Stats.Ratio(total * total, weight)).Sum();

        // A term that is constant within every study stays as it is, and is so judged by meta-regression.
        if (squares - between <= Rounding * squares)
        {
            return;
        }

        double overall = Stats.Ratio(totals.Sum(), weights.Sum());
        for (int k = 0; k < studies.Length; k++)
        {
            _centres[k][term] = Stats.Ratio(totals[k], weights[k], otherwise: overall);
        }
    }

    // As far as a level is borrowed, it is carried from the other studies' people to its own by the shared slopes.
    private void AddErrorOfOffsets(double[][][] loadings, EffectBlock block)
    {
        const double Rounding = 1e-9;
        double[] kept = Array.ConvertAll(loadings, own => Math.Max(Rounding, 1 - own[block.Level][block.Level]));
        var ofOthers = new double[Terms];
        Dense.AddCombination(ofOthers, Array.ConvertAll(kept, share => share / kept.Sum()), _centres);
        for (int k = 0; k < loadings.Length; k++)
        {
            double[] distance = [.. _centres[k]];
            Dense.AddScaled(distance, -1, ofOthers);
            foreach (EffectBlock borrower in _blocks)
            {
                double[] row = loadings[k][borrower.Level];
                Dense.AddScaled(row.AsSpan(block.Level, block.Width), row[block.Level], distance);
            }
        }
    }
}

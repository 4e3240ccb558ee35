using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Each row's effects, from the fit without its fold.</summary>
internal sealed class HeldOutEffects
{
    private readonly EffectLayout _layout;

    // Σ_k p_k τ_k, by column and row.
    private readonly double[][] _overall;
    private readonly double[] _typicalShares;

    public HeldOutEffects(
        Sample sample,
        NuisanceValues nuisances,
        FoldFits<EffectMixture> fits,
        StudySpread spread,
        Work work
    )
    {
        _typicalShares = spread.Shares(sample.Studies);
        _layout = new EffectLayout(sample.Coding, sample.Studies);
        _overall = Dense.Zeros(_layout.Columns, sample.Rows);
        InOwnStudy = Dense.Zeros(_layout.Columns, sample.Rows);
        InTypicalStudy = Dense.Zeros(_layout.Columns, sample.Rows);

        RowGroup[] groups = nuisances.Folds.Groups;
        void Predict(RowGroup group) =>
            Keep(group, sample.Evaluate(group, fits.Without(group.Fold).Levels), nuisances.Membership);
        work.For(groups.Length, g => Predict(groups[g]));
    }

    /// <summary>By column and row.</summary>
    public double[][] InOwnStudy { get; }

    /// <summary>The mean over the studies, by column and row.</summary>
    public double[][] InTypicalStudy { get; }

    /// <summary>One contrast's effects, by row.</summary>
    public PredictedEffects Of(Contrast contrast) => new(Compare(_overall, contrast), Compare(InOwnStudy, contrast));

    private double[] Compare(double[][] byColumn, Contrast contrast)
    {
        var effects = new double[_overall[0].Length];
        foreach ((double weight, double[] levels) in _layout.Weights(contrast).Zip(byColumn))
        {
            Dense.AddScaled(effects, weight, levels);
        }

        return effects;
    }

    private void Keep(RowGroup group, double[][] levels, StudyMatrix membership)
    {
        for (int i = 0; i < group.Rows.Length; i++)
        {
            int row = group.Rows[i];
            ReadOnlySpan<double> shares = membership[row];
            for (int column = 0; column < _layout.Columns; column++)
            {
                InOwnStudy[column][row] = levels[_layout.IndexOf(column, group.Study)][i];
                for (int k = 0; k < shares.Length; k++)
                {
                    double level = levels[_layout.IndexOf(column, k)][i];
                    _overall[column][row] += level * shares[k];
                    InTypicalStudy[column][row] += level * _typicalShares[k];
                }
            }
        }
    }
}

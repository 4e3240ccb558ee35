using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// What a new person's blanks might be: one normal model of the covariates, over all the studies. It is saved, and
/// holds no row.
/// </summary>
/// <param name="Covariates">Which features are blank together.</param>
/// <param name="Usual">By feature, what stands in for a blank that is not among the axes.</param>
/// <param name="Axes">The features that it models.</param>
/// <param name="Means">Theirs.</param>
/// <param name="Precision">The inverse of their covariance.</param>
/// <param name="Telling">The indicators that modify the effect.</param>
internal sealed record BlankModel(
    CovariateFeatures[] Covariates,
    float[] Usual,
    Axis[] Axes,
    double[] Means,
    double[][] Precision,
    int[] Telling
)
{
    // A NaN that no arithmetic makes, so that any other can still be refused as a mistake.
    private const int MarkBits = 0x7FC0_B1A2;

    /// <summary>Stands for a blank in a covariate that has no indicator.</summary>
    public static float Mark => BitConverter.Int32BitsToSingle(MarkBits);

    /// <summary>The featuriser's column that names a row's blanks, if the trainer was given one.</summary>
    public string? NotesColumn { get; init; }

    /// <param name="sample">The rows.</param>
    /// <param name="covariates">Their covariates.</param>
    /// <param name="modifiers">The features that the effect was allowed.</param>
    /// <param name="needed">Those that it has, which are modelled first if there are too many.</param>
    /// <param name="work">The threads.</param>
    /// <returns>Null if no feature varies enough to be modelled.</returns>
    public static BlankModel? Of(
        Sample sample,
        CovariateFeatures[] covariates,
        int[] modifiers,
        int[] needed,
        Work work
    )
    {
        Axis[] axes = Axis.Of(sample, covariates, needed.Contains);
        if (axes.Length == 0)
        {
            return null;
        }

        int[] rows = RowsToFit(sample, axes);
        NormalFit fit = NormalFitter.Fit(new NormalData(sample, axes, RowsOfCell: [rows]), work);
        int[] telling = [.. covariates.Select(covariate => covariate.Indicator).OfType<int>().Intersect(modifiers)];
        float[] usual = sample.Spread.UsualValues();
        return new BlankModel(covariates, usual, axes, fit.MeansOfCell[0], Cholesky.Inverse(fit.Covariance), telling);
    }

    public static bool IsMark(float value) => BitConverter.SingleToInt32Bits(value) == MarkBits;

    public bool HasBlank(ReadOnlySpan<float> x)
    {
        if (x.Length < Usual.Length)
        {
            return false;
        }

        foreach (CovariateFeatures covariate in Covariates)
        {
            if (IsBlank(covariate, x))
            {
                return true;
            }
        }

        return false;
    }

    public static bool IsBlank(CovariateFeatures covariate, ReadOnlySpan<float> x) =>
        IsMark(x[covariate.Features[0]]) || covariate.IsIndicatedBlank(x);

    public void Validate(int features)
    {
        bool IsFeature(int j) => j >= 0 && j < features;
        bool IsWhole(CovariateFeatures covariate) =>
            covariate.Features.Length > 0 && covariate.Features.Append(covariate.Indicator ?? 0).All(IsFeature);
        bool IsAxis(Axis axis) => IsFeature(axis.Feature) && axis.Lowest < axis.Highest;

        Integrity.Require(
            Usual.Length == features
                && Covariates.All(IsWhole)
                && Axes.Length is > 0 and <= Imputing.MostFeatures
                && Axes.All(IsAxis)
                && Telling.All(IsFeature)
                && Means.Length == Axes.Length
                && Precision.Length == Axes.Length
                && Precision.All(row => row.Length == Axes.Length),
            "the model of blanks"
        );
    }

    // Evenly spaced rows, with more of any feature that those would hardly show.
    private static int[] RowsToFit(Sample sample, Axis[] axes)
    {
        const int FewestMeasured = 200;
        static IEnumerable<int> Some(int[] rows, int most) => Stats.Spread(rows.Length, most).Select(i => rows[i]);

        int[] counted = [.. sample.AllRows.Where(row => sample.Weights[row] > 0)];
        bool IsScarce(Axis axis) =>
            (double)sample.Spread.Counts[axis.Feature] / sample.Rows * Imputing.RowsForScoring < FewestMeasured;
        IEnumerable<int> Measuring(Axis axis) =>
            Some(Array.FindAll(counted, row => !float.IsNaN(sample.Measured[row][axis.Feature])), FewestMeasured);

        return [.. Some(counted, Imputing.RowsForScoring).Union(axes.Where(IsScarce).SelectMany(Measuring))];
    }
}

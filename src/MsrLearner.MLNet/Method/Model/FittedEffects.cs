using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>τ_k(x) = v(x) · β_k, times any risk scale, plus the mean of any boosted functions.</summary>
/// <param name="Basis">v.</param>
/// <param name="Coefficients">β, by study, with a block for each column of the arms.</param>
/// <param name="Boosted">One function per half-sample.</param>
/// <param name="IsRiskDifference">Whether effects are kept within [−1, 1].</param>
/// <param name="Covariance">Cov(β̂); absent from the fits that only serve cross-validation.</param>
internal sealed record FittedEffects(
    Basis Basis,
    double[][] Coefficients,
    BoostedFunction[] Boosted,
    bool IsRiskDifference,
    CoefficientCovariance? Covariance = null
)
{
    /// <summary>The prior variance of the smooth function, of which inducing points carry only a part. The rest stays in the interval.</summary>
    public double SmoothVariance { get; init; }

    /// <summary>For a censored time: hazard models, whose implied effect is added.</summary>
    public HazardOutcomes? Hazards { get; init; }

    internal ArmCoding Coding => ArmCoding.OfColumns(Coefficients[0].Length / Basis.Width);

    // A copy made by `with` brings this field along, so it is checked against the functions.
    internal Forest? Forest =>
        Boosted.Length == 0 ? null
        : field?.Functions == Boosted ? field
        : field = new Forest(Boosted, Coding.Columns);

    /// <summary>By column and then study: the effect or, with several arms, values whose differences are the effects.</summary>
    public void Predict(ReadOnlySpan<float> x, Span<double> effects)
    {
        Span<double> values = Basis.Width <= 512 ? stackalloc double[Basis.Width] : new double[Basis.Width];
        Basis.Evaluate(x, values);
        int studies = Coefficients.Length;
        for (int k = 0; k < studies; k++)
        {
            double scale = Basis.RiskScale?.At(x, k) ?? 1;
            for (int column = 0; column * studies < effects.Length; column++)
            {
                effects[column * studies + k] =
                    scale * Dense.Dot(values, Coefficients[k].AsSpan(column * values.Length, values.Length));
            }
        }

        Forest?.AddTo(x, effects);
        Hazards?.AddEffects(x, effects);
        Bound(effects.Length == studies ? effects : []);
    }

    /// <summary>The same for many rows and a range of the studies: by column and study, and then row. The basis on the rows may be at hand.</summary>
    public double[][] InEachStudy(FeatureMatrix features, RowGroup group, Range range, double[][]? basisColumns = null)
    {
        ((int first, int count), int columns, int width) = (
            range.GetOffsetAndLength(Coefficients.Length),
            Coding.Columns,
            Basis.Width
        );
        double[][] effects = Basis.Predict(
            features,
            group,
            [
                .. Enumerable
                    .Range(0, columns * count)
                    .Select(e => Coefficients[first + e % count].AsSpan(e / count * width, width).ToArray()),
            ],
            basisColumns
        );
        (Forest? forest, double[] added) = (Forest, new double[columns * Coefficients.Length]);
        for (
            int i = 0;
            (Basis.RiskScale is not null || forest is not null || Hazards is not null) && i < group.Rows.Length;
            i++
        )
        {
            ReadOnlySpan<float> x = features[group.Rows[i]];
            Array.Clear(added);
            forest?.AddTo(x, added);
            Hazards?.AddEffects(x, added, count == 1 ? first : null);
            for (int k = 0; k < count; k++)
            {
                double scale = Basis.RiskScale?.At(x, first + k) ?? 1;
                for (int column = 0; column < columns; column++)
                {
                    ref double effect = ref effects[column * count + k][i];
                    effect = scale * effect + added[column * Coefficients.Length + first + k];
                }
            }
        }

        Array.ForEach(columns == 1 ? effects : [], ofStudy => Bound(ofStudy));
        return effects;
    }

    /// <summary>Each study's effect of one arm against another.</summary>
    public void Predict(ReadOnlySpan<float> x, Contrast contrast, Span<double> effects)
    {
        Span<double> byColumn = stackalloc double[Coding.Columns * effects.Length];
        Predict(x, byColumn);
        Compare(byColumn, contrast, effects);
    }

    public void Compare(ReadOnlySpan<double> byColumn, Contrast contrast, Span<double> effects)
    {
        ArmCoding coding = Coding;
        effects.Clear();
        for (int column = 0; column < coding.Columns; column++)
        {
            Dense.AddScaled(
                effects,
                coding.Weight(contrast, column),
                byColumn.Slice(column * effects.Length, effects.Length)
            );
        }

        Bound(effects);
    }

    public void Validate(int featureCount, int studies, ArmCoding coding)
    {
        Basis.Validate(featureCount, studies);
        Integrity.RequireMatrix(Coefficients, studies, coding.Columns * Basis.Width, "the effects");
        Integrity.Require(Covariance is not null && SmoothVariance >= 0, "the effects");
        Covariance.Validate(studies, coding.Columns * Basis.Width);
        Hazards?.Validate(featureCount, studies, coding.Arms);
        Array.ForEach(Boosted, function => function.Validate(featureCount, studies, coding.Columns));
    }

    private void Bound(Span<double> effects)
    {
        for (int k = 0; IsRiskDifference && k < effects.Length; k++)
        {
            effects[k] = Math.Clamp(effects[k], -1, 1);
        }
    }
}

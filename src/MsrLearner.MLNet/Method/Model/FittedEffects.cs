using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>τ_k(x) = v(x) · β_k, times any risk scale, plus the mean of any boosted functions.</summary>
/// <param name="Basis">v.</param>
/// <param name="Coefficients">β, by study.</param>
/// <param name="Boosted">One function per half-sample.</param>
/// <param name="IsRiskDifference">Whether effects are kept within [−1, 1].</param>
/// <param name="Covariance">Cov(β̂); absent from the fits that only serve cross-validation.</param>
internal sealed record FittedEffects(Basis Basis, double[][] Coefficients, BoostedFunction[] Boosted, bool IsRiskDifference, CoefficientCovariance? Covariance = null)
{
    /// <summary>The prior variance of the smooth function, of which inducing points carry only a part. The rest stays in the interval.</summary>
    public double SmoothVariance { get; init; }

    /// <summary>For a censored time: hazard models, whose implied effect is added.</summary>
    public HazardOutcomes? Hazards { get; init; }

    // A copy made by `with` brings this field along, so it is checked against the functions.
    internal Forest? Forest => Boosted.Length == 0 ? null : field?.Functions == Boosted ? field : field = new Forest(Boosted);

    public void Predict(ReadOnlySpan<float> x, Span<double> effects)
    {
        Basis.Predict(x, Coefficients, effects);
        for (int k = 0; Basis.RiskScale is not null && k < effects.Length; k++)
        {
            effects[k] *= Basis.RiskScale.At(x, k);
        }

        Forest?.AddTo(x, effects);
        Hazards?.AddEffects(x, effects);
        Bound(effects);
    }

    public void Bound(Span<double> effects)
    {
        for (int k = 0; IsRiskDifference && k < effects.Length; k++)
        {
            effects[k] = Math.Clamp(effects[k], -1, 1);
        }
    }

    public void Validate(int featureCount, int studies)
    {
        Basis.Validate(featureCount, studies);
        Integrity.RequireMatrix(Coefficients, studies, Basis.Width, "the effects");
        Integrity.Require(Covariance is not null && SmoothVariance >= 0, "the effects");
        Covariance.Validate(studies, Basis.Width);
        Hazards?.Validate(featureCount, studies, 2);
        Array.ForEach(Boosted, function => function.Validate(featureCount, studies));
    }
}

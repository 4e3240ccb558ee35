using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>One form's part in an average.</summary>
internal sealed record WeightedEffects(double Weight, FittedEffects Effects);

/// <summary>τ_k(x) = Σ_f w_f τ_kf(x), over one or more forms whose weights sum to 1.</summary>
internal sealed class EffectMixture(WeightedEffects[] forms)
{
    public WeightedEffects[] Forms => forms;

    /// <summary>No person's effect is given a smaller variance.</summary>
    public double LeastVariance { get; init; }

    public bool IsRiskDifference => forms[0].Effects.IsRiskDifference;

    public bool IsBoosted => forms.Any(form => form.Effects.Boosted.Length > 0);

    public bool IsScaledByRisk => forms.Sum(form => form.Effects.Basis.RiskScale is null ? 0 : form.Weight) > 0.5;

    public void Predict(ReadOnlySpan<float> x, Contrast contrast, Span<double> effects)
    {
        Span<double> own = stackalloc double[effects.Length];
        effects.Clear();
        foreach ((double weight, FittedEffects form) in forms)
        {
            form.Predict(x, contrast, own);
            Dense.AddScaled(effects, weight, own);
        }
    }

    /// <summary>By column and study, and then row.</summary>
    public double[][] InEachStudy(FeatureMatrix features, RowGroup group)
    {
        double[][] effects = Dense.Zeros(
            forms[0].Effects.Coding.Columns * forms[0].Effects.Coefficients.Length,
            group.Rows.Length
        );
        Array.ForEach(forms, form =>
            Dense.AddScaled(effects, form.Weight, form.Effects.InEachStudy(features, group, ..))
        );
        return effects;
    }
}

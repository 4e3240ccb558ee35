using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>One form's part in an average.</summary>
internal sealed record WeightedEffects(double Weight, FittedEffects Effects);

/// <summary>τ_k(x) = Σ_f w_f τ_kf(x), over one or more forms whose weights sum to 1.</summary>
internal sealed class EffectMixture(WeightedEffects[] forms)
{
    public WeightedEffects[] Forms => forms;

    /// <summary>No person's effect is given a smaller variance.</summary>
    public double LeastVariance { get; init; }

    /// <summary>What is added to it for people without counterparts.</summary>
    public Extrapolation? Extrapolation { get; init; }

    public Bounds Bounds => forms[0].Effects.Bounds;

    public int Studies => forms[0].Effects.Coefficients.Length;

    public bool IsBoosted => forms.Any(form => form.Effects.Boosted.Length > 0);

    public bool IsScaledByRisk => forms.Sum(form => form.Effects.Basis.RiskScale is null ? 0 : form.Weight) > 0.5;

    /// <summary>The features in the forms' bases, and those that their sums of terms could read.</summary>
    public int[] Features => [.. forms.SelectMany(form => form.Effects.Features).Distinct()];

    public static InvalidInputException TooExtreme() =>
        new("A row's effect is not a finite number. Check its covariates for extreme values.");

    /// <summary>An estimate kept within what is possible. One that a column of floats cannot hold is refused.</summary>
    public Estimate Scorable(Estimate unbounded)
    {
        Estimate estimate = Bounds.Clamp(unbounded);
        bool fitsInSingle =
            Math.Max(-estimate.Lower, estimate.Upper) <= float.MaxValue && estimate.StandardError <= float.MaxValue;
        return fitsInSingle ? estimate : throw TooExtreme();
    }

    /// <summary>Var τ = Σ_f w_f (Var_f + 2 (τ_f − τ)²), plus what any extrapolation adds.</summary>
    /// <param name="effect">τ.</param>
    /// <param name="effectOfForm">τ_f.</param>
    /// <param name="varianceOfForm">Var_f.</param>
    /// <param name="reachOfEdge">How far the people lie past each edge of the contrast's arms.</param>
    public SplitVariance Variance(
        double effect,
        ReadOnlySpan<double> effectOfForm,
        ReadOnlySpan<SplitVariance> varianceOfForm,
        ReadOnlySpan<double> reachOfEdge
    )
    {
        var variance = new SplitVariance(Extrapolation?.Variance * Dense.Dot(reachOfEdge, reachOfEdge) ?? 0);
        for (int f = 0; f < forms.Length; f++)
        {
            var disagreement = new SplitVariance(Widening.Disagreement * Stats.Square(effectOfForm[f] - effect));
            variance += forms[f].Weight * (varianceOfForm[f] + disagreement);
        }

        return variance;
    }

    /// <summary>One person's effect in each study.</summary>
    /// <param name="x">The features.</param>
    /// <param name="contrast">The arms.</param>
    /// <param name="effects">τ_k.</param>
    /// <param name="byForm">If given, each form's own τ_kf is left here.</param>
    public void Predict(ReadOnlySpan<float> x, Contrast contrast, Span<double> effects, double[][]? byForm = null)
    {
        Span<double> scratch = stackalloc double[effects.Length];
        effects.Clear();
        for (int f = 0; f < forms.Length; f++)
        {
            Span<double> own = byForm is null ? scratch : byForm[f];
            forms[f].Effects.Predict(x, contrast, own);
            Dense.AddScaled(effects, forms[f].Weight, own);
        }
    }

    /// <summary>Many rows' levels in every study: by column and study, and then row.</summary>
    public double[][] Levels(FeatureMatrix features, RowGroup group)
    {
        var rows = new EffectRows(features, group, Studies: ..);
        double[][] levels = Dense.Zeros(forms[0].Effects.Layout.Levels, group.Rows.Length);
        foreach ((double weight, FittedEffects form) in forms)
        {
            Dense.AddScaled(levels, weight, form.Levels(rows));
        }

        return levels;
    }
}

using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>τ̂(x) = Σ_k p̂_k(x) τ̂_k(x).</summary>
/// <param name="FeatureCount">The features that the effects read.</param>
/// <param name="Effects">The first form of effect, which has the weight that <see cref="Others"/> leave.</param>
/// <param name="Input">The inputs, and the membership model.</param>
internal sealed record Predictor(int FeatureCount, FittedEffects Effects, ScoringInput Input)
{
    // Built at the first row, whose length vouches for the width in the saved state.
    private StrongBox<LinearScorer?>? _linear;

    /// <summary>The other forms in the average. Format 1 has none.</summary>
    public WeightedEffects[]? Others { get; init; }

    public double LeastVariance { get; init; }

    /// <summary>With three or more arms: them, and the contrast to predict.</summary>
    public ArmSet? Arms { get; init; }

    internal Contrast Contrast => Arms?.Main ?? Contrast.OfTwoArms;

    internal EffectMixture Mixture =>
        field ??= new([new(1 - (Others?.Sum(form => form.Weight) ?? 0), Effects), .. Others ?? []])
        {
            LeastVariance = LeastVariance,
        };

    internal int Studies => Effects.Coefficients.Length;

    public double Predict(ReadOnlySpan<float> x, Span<double> effects, Span<double> membership)
    {
        Check(x);
        if ((_linear ??= new(LinearScorer.For(this))).Value is { } linear)
        {
            linear.Predict(x, effects, membership);
        }
        else
        {
            Mixture.Predict(x, Contrast, effects);
            Input.Membership.Predict(x[Input.MembershipOffset..], membership);
        }

        double effect = 0;
        bool fitsInSingle = true;
        for (int k = 0; k < effects.Length; k++)
        {
            effect += effects[k] * membership[k];
            fitsInSingle &= Math.Abs(effects[k]) <= float.MaxValue;
        }

        return fitsInSingle && double.IsFinite(effect) ? effect : throw TooExtreme();
    }

    public static Predictor Of(int featureCount, EffectMixture effects, ScoringInput input) =>
        new(featureCount, effects.Forms[0].Effects, input)
        {
            Others = effects.Forms.Length > 1 ? effects.Forms[1..] : null,
            LeastVariance = effects.LeastVariance,
        };

    public void Check(ReadOnlySpan<float> x)
    {
        if (x.Length != Input.Width || !float.IsFinite(TensorPrimitives.Sum(x)))
        {
            Reject(x);
        }
    }

    public Predictor For(Contrast contrast) => Arms is null ? this : this with { Arms = Arms with { Main = contrast } };

    public static InvalidInputException TooExtreme() =>
        new("A row's effect is not a finite number. Check its covariates for extreme values.");

    public void Validate(int studies)
    {
        Integrity.Require(
            FeatureCount <= Input.Width
                && Input.MembershipOffset >= 0
                && Input.MembershipOffset <= Input.Width
                && Input.Columns.Length > 0,
            "the input"
        );
        Integrity.Require(Mixture.Forms.All(form => form.Weight is > 0 and <= 1), "the weights of the forms");
        Arms?.Validate();
        Array.ForEach(Mixture.Forms, form => form.Effects.Validate(FeatureCount, studies, Arms?.Coding ?? new(2)));
        Input.Membership.Validate(Input.Width - Input.MembershipOffset, studies);
    }

    private void Reject(ReadOnlySpan<float> x)
    {
        if (x.Length != Input.Width)
        {
            throw InvalidInputException.Because(
                $"A row has {x.Length} values in {InvalidInputException.List(Input.Columns)}, but the model was fitted on {Input.Width}. Featurise it as in training."
            );
        }

        for (int slot = 0; slot < x.Length; slot++)
        {
            if (!float.IsFinite(x[slot]))
            {
                throw InvalidInputException.Because(
                    $"A row's column '{Input.Columns[slot < FeatureCount ? 0 : ^1]}' is {x[slot]} in slot {(slot < FeatureCount ? slot : slot - FeatureCount)}. Correct it, or impute missing values in the pipeline with Causal().Transforms.FeaturizeCovariates."
                );
            }
        }
    }
}

using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Parts;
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
    private Derived<Predictor, EffectMixture> _mixture;
    private Derived<Predictor, LinearScorer?> _linear;

    /// <summary>The other forms in the average. Format 1 has none.</summary>
    public WeightedEffects[]? Others { get; init; }

    public double LeastVariance { get; init; }

    /// <summary>Null unless many people lacked counterparts in an arm.</summary>
    public Extrapolation? Extrapolation { get; init; }

    /// <summary>With three or more arms: them, and the contrast to predict. Two are not saved.</summary>
    public ArmSet? Arms { get; init; }

    internal Contrast Contrast => Arms?.Main ?? Contrast.OfTwoArms;

    internal EffectMixture Mixture => _mixture.Of(this, static predictor => predictor.MakeMixture());

    internal int Studies => Effects.Coefficients.Length;

    // Built at the first row, whose length vouches for the width in the saved state.
    private LinearScorer? Linear =>
        _linear.Of(this, static own => LinearScorer.For(own.Mixture, own.Contrast, own.Input));

    public static Predictor Of(int featureCount, EffectMixture effects, ScoringInput input, ArmSet arms) =>
        new(featureCount, effects.Forms[0].Effects, input)
        {
            Others = effects.Forms.Length > 1 ? effects.Forms[1..] : null,
            LeastVariance = effects.LeastVariance,
            Arms = arms.AreSeveral ? arms : null,
        };

    /// <param name="x">The inputs.</param>
    /// <param name="effects">Gets τ_k.</param>
    /// <param name="membership">Gets p_k.</param>
    /// <param name="byForm">If given, gets each form's own τ_kf.</param>
    public double Predict(
        ReadOnlySpan<float> x,
        Span<double> effects,
        Span<double> membership,
        double[][]? byForm = null
    )
    {
        Check(x);
        if (Linear is { } linear)
        {
            linear.Predict(x, effects, membership);
            if (byForm is [var only])
            {
                effects.CopyTo(only);
            }
        }
        else
        {
            Mixture.Predict(x, Contrast, effects, byForm);
            Input.PredictMembership(x, membership);
        }

        double effect = 0;
        bool fitsInSingle = true;
        for (int k = 0; k < effects.Length; k++)
        {
            effect += effects[k] * membership[k];
            fitsInSingle &= Math.Abs(effects[k]) <= float.MaxValue;
        }

        return fitsInSingle && double.IsFinite(effect) ? effect : throw EffectMixture.TooExtreme();
    }

    public void Check(ReadOnlySpan<float> x)
    {
        if (x.Length != Input.Width || !float.IsFinite(TensorPrimitives.Sum(x)))
        {
            Reject(x, Input.Width);
        }
    }

    /// <summary>The same, where any input of the membership model may be left out.</summary>
    public void CheckFeatures(ReadOnlySpan<float> x)
    {
        int width = x.Length == Input.Width ? Input.Width : FeatureCount;
        if (x.Length != width || !float.IsFinite(TensorPrimitives.Sum(x)))
        {
            Reject(x, width);
        }
    }

    public Predictor For(Contrast contrast) =>
        contrast == Contrast ? this : this with { Arms = Arms! with { Main = contrast } };

    public void Validate(EffectLayout layout)
    {
        bool holdsMembership = Input.MembershipOffset >= 0 && Input.MembershipOffset <= Input.Width;
        Integrity.Require(FeatureCount <= Input.Width && holdsMembership && Input.Columns.Length > 0, "the input");
        Integrity.Require(Mixture.Forms.All(form => form.Weight is > 0 and <= 1), "the weights of the forms");
        Arms?.Validate();
        Extrapolation?.Validate(FeatureCount, layout.Coding.Arms);
        foreach (WeightedEffects form in Mixture.Forms)
        {
            form.Effects.Validate(FeatureCount, layout);
        }

        Input.Membership.Validate(Input.Width - Input.MembershipOffset, layout.Studies);
    }

    private EffectMixture MakeMixture()
    {
        WeightedEffects[] others = Others ?? [];
        var first = new WeightedEffects(1 - others.Sum(form => form.Weight), Effects);
        return new EffectMixture([first, .. others]) { LeastVariance = LeastVariance, Extrapolation = Extrapolation };
    }

    private void Reject(ReadOnlySpan<float> x, int width)
    {
        if (x.Length != width)
        {
            throw new InvalidInputException(
                $"A row has {x.Length} values in {InvalidInputException.List(Input.Columns)}, but the model was "
                    + $"fitted on {width}. Featurise it as in training."
            );
        }

        for (int input = 0; input < x.Length; input++)
        {
            if (!float.IsFinite(x[input]))
            {
                bool isFeature = input < FeatureCount;
                string column = isFeature ? Input.Columns[0] : Input.Columns[^1];
                int slot = isFeature ? input : input - FeatureCount;
                throw new InvalidInputException(
                    $"A row's column '{column}' is {x[input]} in slot {slot}. Correct it, or impute missing values in "
                        + $"the pipeline with Causal().Transforms.FeaturizeCovariates."
                );
            }
        }
    }
}

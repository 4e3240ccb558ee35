using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>τ̂(x) = Σ_k p̂_k(x) τ̂_k(x).</summary>
internal sealed record Predictor(int FeatureCount, FittedEffects Effects, ScoringInput Input)
{
    // Built at the first row, whose length vouches for the width in the saved state.
    private StrongBox<LinearScorer?>? _linear;

    internal int Studies => Effects.Coefficients.Length;

    public double Predict(ReadOnlySpan<float> x, Span<double> effects, Span<double> membership)
    {
        if (x.Length != Input.Width || !float.IsFinite(TensorPrimitives.Sum(x)))
        {
            Reject(x);
        }

        if ((_linear ??= new(LinearScorer.For(this))).Value is { } linear)
        {
            linear.Predict(x, effects, membership);
        }
        else
        {
            Effects.Predict(x, effects);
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

    public static InvalidInputException TooExtreme() => new("A row's effect is not a finite number. Check its covariates for extreme values.");

    public void Validate(int studies)
    {
        Integrity.Require(FeatureCount <= Input.Width && Input.MembershipOffset >= 0 && Input.MembershipOffset <= Input.Width && Input.Columns.Length > 0, "the input");
        Effects.Validate(FeatureCount, studies);
        Input.Membership.Validate(Input.Width - Input.MembershipOffset, studies);
    }

    private void Reject(ReadOnlySpan<float> x)
    {
        if (x.Length != Input.Width)
        {
            throw InvalidInputException.Because($"A row has {x.Length} values in {InvalidInputException.List(Input.Columns)}, but the model was fitted on {Input.Width}. Featurise it as in training.");
        }

        for (int slot = 0; slot < x.Length; slot++)
        {
            if (!float.IsFinite(x[slot]))
            {
                throw InvalidInputException.Because($"A row's column '{Input.Columns[slot < FeatureCount ? 0 : ^1]}' is {x[slot]} in slot {(slot < FeatureCount ? slot : slot - FeatureCount)}. Correct it, or impute missing values in the pipeline with Causal().Transforms.FeaturizeCovariates.");
            }
        }
    }
}

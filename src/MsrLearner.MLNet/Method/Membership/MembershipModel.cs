using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Membership;

/// <summary>p_k(x), as it is saved and scored.</summary>
[JsonPolymorphic]
[JsonDerivedType(typeof(MultinomialMembership), "multinomial")]
[JsonDerivedType(typeof(LearnedMembership), "learner")]
[JsonDerivedType(typeof(SuppliedMembership), "supplied")]
internal abstract record MembershipModel
{
    public static bool AreProbabilities(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value is >= 0 and <= 1.001 ? value : double.NaN;
        }

        return Math.Abs(sum - 1) <= 0.01;
    }

    public static void Normalise(Span<double> values) =>
        TensorPrimitives.Divide(values, TensorPrimitives.Sum<double>(values), values);

    public abstract void Predict(ReadOnlySpan<float> x, Span<double> membership);

    /// <summary>A fast path, if the log odds are linear: by study, an intercept and a slope on each input.</summary>
    /// <param name="inputs">How many inputs there are.</param>
    /// <param name="offset">Where this model's own begin among them.</param>
    public virtual double[][]? LinearLogOdds(int inputs, int offset) => null;

    public abstract void Validate(int featureCount, int studies);
}

/// <summary>A softmax of linear predictors, with the covariance of their coefficients γ.</summary>
internal sealed record MultinomialMembership(
    Basis Basis,
    double[][] Coefficients,
    CoefficientCovariance? Covariance = null
) : MembershipModel
{
    public override void Predict(ReadOnlySpan<float> x, Span<double> membership)
    {
        Basis.Predict(x, Coefficients, membership);
        Stats.Softmax(membership);
    }

    public override double[][]? LinearLogOdds(int inputs, int offset) => Basis.AsLinear(Coefficients, inputs, offset);

    public override void Validate(int featureCount, int studies)
    {
        Basis.Validate(featureCount, studies);
        Integrity.RequireMatrix(Coefficients, studies, Basis.Width, "the membership model");
        Covariance?.Validate(studies, Basis.Width);
    }
}

/// <summary>The user's multiclass learner, whose classes are the studies, or the arms, of its training rows.</summary>
internal sealed record LearnedMembership(ILearnedModel Learner, int[] Studies) : MembershipModel
{
    public override void Predict(ReadOnlySpan<float> x, Span<double> membership)
    {
        Span<double> scores = stackalloc double[Studies.Length];
        Learner.Evaluate(x, scores);
        if (!AreProbabilities(scores))
        {
            throw new InvalidInputException(
                $"The multiclass propensity or membership learner's scores are not probabilities: "
                    + $"they start with {scores[0]:G4}, {scores[1]:G4}. "
                    + $"Use a maximum-entropy trainer, LightGbm, or OneVersusAll with probabilities."
            );
        }

        Normalise(scores);
        membership.Clear();
        for (int c = 0; c < Studies.Length; c++)
        {
            membership[Studies[c]] = scores[c];
        }
    }

    public override void Validate(int featureCount, int studies)
    {
        Integrity.Require(
            Studies.Length >= 2 && Studies.Length <= studies && Studies.Length == Learner.Outputs,
            "the membership model"
        );
        Integrity.Require(Studies.All(study => study >= 0 && study < studies), "the membership model");
        Learner.Validate(featureCount);
    }
}

/// <summary>Probabilities that arrive with each row; study k's is in slot <c>Slots[k]</c>.</summary>
internal sealed record SuppliedMembership(int[] Slots) : MembershipModel
{
    public override void Predict(ReadOnlySpan<float> x, Span<double> membership)
    {
        for (int k = 0; k < Slots.Length; k++)
        {
            membership[k] = x[Slots[k]];
        }

        if (!AreProbabilities(membership))
        {
            throw new InvalidInputException(
                "A row's membership values are not probabilities. Each must lie from 0 to 1, and they must sum to 1."
            );
        }

        Normalise(membership);
    }

    public override void Validate(int featureCount, int studies) =>
        Integrity.Require(
            Slots.Length == studies && Slots.All(slot => slot >= 0 && slot < featureCount),
            "the membership model"
        );
}

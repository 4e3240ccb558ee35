using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Learners;

/// <summary>The label types of regression, binary and multiclass learners.</summary>
internal enum LabelKind
{
    Number,
    Boolean,
    Key,
}

/// <summary>Fills a vector with the values of a row.</summary>
internal delegate void VectorFiller<T>(int row, Span<T> values);

/// <summary>One training set for a learner.</summary>
internal sealed record LearnerRows(
    int Count,
    int Inputs,
    VectorFiller<float> Features,
    Func<int, double> Label,
    Func<int, double> Weight,
    int Classes = 1
)
{
    /// <summary>The name under which a learner finds the weights.</summary>
    public const string WeightName = "Weight";
}

/// <summary>What a learner made of its rows.</summary>
/// <param name="Model">The fitted function.</param>
/// <param name="Parts">Functions that sum to it, of which any first few are a smaller model.</param>
/// <param name="UsedWeights">Whether the learner read the weights.</param>
internal sealed record LearnerFit(ILearnedModel Model, RowFunction[] Parts, bool UsedWeights);

/// <summary>A learner from outside the library, set up for one role.</summary>
internal interface ILearner
{
    /// <summary>For messages and seeds.</summary>
    string Role { get; }

    LabelKind Kind { get; }

    /// <summary>The work on which to run its fits: in order, if they might share state.</summary>
    Work Schedule(Work work);

    LearnerFit Fit(LearnerRows rows, int seed, string whichRows);
}

/// <summary>A learner that has no role yet.</summary>
internal interface ILearnerSource
{
    string Name { get; }

    /// <param name="role">For messages and seeds.</param>
    /// <param name="allowed">The label types of the role; the first that the learner accepts is used.</param>
    ILearner For(string role, params LabelKind[] allowed);
}

/// <summary>A fitted learner. It may be called from several threads at once.</summary>
internal interface ILearnedModel
{
    /// <summary>The number of classes under a key label, and otherwise 1.</summary>
    int Outputs { get; }

    double At(ReadOnlySpan<float> x);

    void Evaluate(ReadOnlySpan<float> x, Span<double> values);

    void Validate(int featureCount);
}

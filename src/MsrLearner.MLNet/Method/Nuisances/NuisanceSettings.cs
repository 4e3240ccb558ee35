using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>How to fit the nuisance models. A null learner leaves its role to the built-in ones.</summary>
internal sealed record NuisanceSettings
{
    public required int Repeats { get; init; }

    public required NuisanceLearners Learners { get; init; }

    public required NuisancePooling Pooling { get; init; }

    /// <summary>Null to do without.</summary>
    public required BoostingMethod? Trees { get; init; }

    public required ILearnerSource? Outcome { get; init; }

    public required ILearnerSource? Propensity { get; init; }

    public required ILearnerSource? Membership { get; init; }

    public required ILearnerSource? Event { get; init; }

    public required ILearnerSource? Censoring { get; init; }

    public required IReadOnlyDictionary<string, double>? KnownPropensities { get; init; }

    public required IReadOnlyDictionary<string, IReadOnlyDictionary<string, double>>? KnownAllocations { get; init; }

    /// <summary>Each row's known propensity, or NaN.</summary>
    public required List<double>? KnownByRow { get; init; }

    public required string? KnownByRowName { get; init; }

    /// <summary>
    /// The studies whose arms do not differ in their blank covariates, beside those with a known propensity.
    /// </summary>
    public required IReadOnlyList<string> Randomised { get; init; }

    public required double PropensityClip { get; init; }

    /// <summary>Whether the chances of the user's propensity learner are rescaled on held-out rows.</summary>
    public required bool CalibratesPropensity { get; init; }

    /// <summary>Whether the outcome model is given the treatment. The paper's and the user's own are not.</summary>
    public bool OutcomeKnowsTheArm => Outcome is null && Learners != NuisanceLearners.ElasticNet;
}

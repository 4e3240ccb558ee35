using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>Some rows' residuals under one training set's fit, and for each a factor on all its multipliers.</summary>
internal delegate (double[] Residuals, double[] Factors) StartingResiduals(TrainingSet set, int[] rows);

/// <summary>
/// The function that a round adds to: one study's or, with <see cref="BoostingRound.AllStudies"/>, the shared one.
/// </summary>
internal readonly record struct BoostingTarget(int Study, int Column = 0);

/// <summary>
/// Minimise Σ_i weight_i (residual_i − Σ_k multiplier_ik f_k(x_i))², where a starting fit per fold left the residuals.
/// </summary>
internal sealed record BoostingProblem
{
    /// <summary>For messages and seeds.</summary>
    public required string Role { get; init; }

    public required FeatureMatrix Features { get; init; }

    /// <summary>The features that the functions may depend on.</summary>
    public required int[] Inputs { get; init; }

    public required Units Units { get; init; }

    /// <summary>For messages.</summary>
    public required string[] StudyNames { get; init; }

    /// <summary>The z of held-out gain that lets a run of rounds go on.</summary>
    public required double EvidenceToGoOn { get; init; }

    public required double[] Weights { get; init; }

    /// <summary>What the starting fit left.</summary>
    public required StartingResiduals Start { get; init; }

    public required Func<int, BoostingTarget, double> Multiplier { get; init; }
}

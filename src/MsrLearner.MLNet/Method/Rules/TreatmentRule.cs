namespace MsrLearner.MLNet;

/// <summary>
/// Whom to give which arm: a tree of depth at most two, or one arm for everyone where no tree is shown to be better.
/// </summary>
public sealed record TreatmentRule
{
    /// <summary>The rule, in the covariates' own names and units.</summary>
    public required string Text { get; init; }

    /// <summary>Whether it gives different people different arms.</summary>
    public required bool IsPersonal { get; init; }

    /// <summary>The best arm to give everyone, after costs.</summary>
    public required string BestSingleArm { get; init; }

    /// <summary>The share of the training rows that it gives another arm than the control.</summary>
    public required double ShareTreated { get; init; }

    /// <summary>
    /// Its gain per head over <see cref="BestSingleArm"/> for everyone, after costs, and positive when it is better:
    /// <see cref="TreeGain"/>, or else exactly 0.
    /// </summary>
    public required Estimate Gain { get; init; }

    /// <summary>
    /// That gain for the search for a tree, with each fold's rows judging the tree that the others chose.
    /// </summary>
    public required Estimate TreeGain { get; init; }

    /// <summary>What was asked for.</summary>
    public required RuleOptions Options { get; init; }
}

namespace MsrLearner.MLNet;

/// <summary>
/// Each nuisance's out-of-fold R²: the share of squared error removed, against each study's mean or share of rows.
/// </summary>
public sealed record NuisanceQuality
{
    /// <summary>The outcome model, in words.</summary>
    public required string OutcomeLearner { get; init; }

    /// <summary>The propensity model, in words.</summary>
    public required string PropensityLearner { get; init; }

    /// <summary>The membership model, in words.</summary>
    public required string MembershipLearner { get; init; }

    /// <summary>The model of the event, or of an outcome that may be missing; null if every outcome was seen.</summary>
    public string? EventLearner { get; init; }

    /// <summary>The model of censoring, or of being missing; null if every outcome was seen.</summary>
    public string? CensoringLearner { get; init; }

    /// <summary>Higher makes effects more precise.</summary>
    public required double OutcomeRSquared { get; init; }

    /// <summary>Near 0 in a trial; higher with confounding.</summary>
    public required double PropensityRSquared { get; init; }

    /// <summary>Near 0 when the studies enrol the same people.</summary>
    public required double MembershipRSquared { get; init; }

    /// <summary>The rows whose fitted propensity was clipped.</summary>
    public required int ClippedRows { get; init; }
}

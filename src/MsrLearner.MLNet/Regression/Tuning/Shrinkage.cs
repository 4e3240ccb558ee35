namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>How far noisy estimates are drawn toward steadier ones.</summary>
internal static class Shrinkage
{
    /// <summary>
    /// Each study's blend of nuisance models also answers to this many average rows of all studies, so that a small one
    /// follows the rest.
    /// </summary>
    public const double BlendRows = 200;

    /// <summary>A study's noise level is its own estimate plus this many rows' worth of the pooled one.</summary>
    public const double NoiseRows = 20;

    /// <summary>
    /// As a multiple of the pooled precision. Without a cap, one study on another outcome scale would decide the shared
    /// effect alone.
    /// </summary>
    public const double LargestStudyPrecision = 5;

    /// <summary>
    /// A study's own design effect is noisy, so it is pulled toward the overall one by this many units' worth.
    /// </summary>
    public const double DesignEffectUnits = 100;

    /// <summary>
    /// A row's variance is kept within this factor of its study's, so that no few rows decide the fit.
    /// </summary>
    public const double LargestRowNoise = 6;

    /// <summary>A fitted risk near 0 or 1 is never as sure as it looks.</summary>
    public const double LeastRiskVariance = 0.03;

    /// <summary>A smaller chance of escaping censoring is held here, and the rest left to the event's model.</summary>
    public const double LeastChanceSeen = 0.05;

    /// <summary>
    /// The prior variance of a study's log hazard ratio: wide, but a study without events then has a finite one.
    /// </summary>
    public const double HazardLevelVariance = 100;

    /// <summary>The same for an arm, which seldom moves a hazard as far as a study can.</summary>
    public const double HazardArmVariance = 6;

    /// <summary>
    /// How far studies that may be confounded move an anchored fit from that of the trials alone. Half the move keeps
    /// three quarters of the gain where they are sound, and a quarter of the squared error where their bias went
    /// unseen.
    /// </summary>
    public const double TrustInSuspects = 0.5;

    /// <summary>
    /// In standard errors of the sum of rewards. A split that gains less is mostly chance, and makes a rule harder to
    /// read.
    /// </summary>
    public const double RuleSplitPenalty = 0.5;
}

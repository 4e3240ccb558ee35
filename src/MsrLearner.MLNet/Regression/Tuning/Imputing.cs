namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>The size and caution of the model that fills in blanks.</summary>
internal static class Imputing
{
    /// <summary>Its cost, and the size of a saved model, grow with the square of this.</summary>
    public const int MostFeatures = 100;

    /// <summary>
    /// A level that fewer people have, or lack, would put those few people's values into a covariance.
    /// </summary>
    public const int FewestWithAValue = 5;

    /// <summary>
    /// Correlations are shrunk as if by this many more rows that show none, and half a row for each feature.
    /// </summary>
    public const double UncorrelatedRows = 3;

    /// <summary>Enough for a covariate that nine rows in ten lack, where each step gains a tenth.</summary>
    public const int MostSteps = 50;

    /// <summary>
    /// A saved model only spreads a person's blanks, so its correlations need be no closer than 0.015.
    /// </summary>
    public const int RowsForScoring = 5003;

    /// <summary>
    /// Until the studies show more, their imbalances in a confounder are taken to differ by this share of its usual
    /// size. With one study that measured it, nothing else would doubt that the others are the same.
    /// </summary>
    public const double SpreadOfImbalance = 0.25;

    /// <summary>The chance, over all covariates, that a blank which says nothing is let into the effect.</summary>
    public const double FalselyTelling = 0.01;

    /// <summary>
    /// A z beyond which the effect bends in a covariate. A lesser bend is lost in the measured rows' own noise.
    /// </summary>
    public const double EffectBends = 2.5;

    /// <summary>
    /// Opposite pairs, to average a nuisance model over a row's blanks. One pair is exact for a linear model.
    /// </summary>
    public const int DrawsForNuisances = 4;

    /// <summary>The same for a bent effect. Their error flattens it, so they are more.</summary>
    public const int DrawsForEffect = 6;

    /// <summary>
    /// The z with the arm, and with the outcome, at which being blank is worth a warning. Both seldom come by chance.
    /// </summary>
    public const double BlankConfounds = 3;

    /// <summary>A z beyond which being blank follows the outcome. Every covariate with blanks is tried.</summary>
    public const double BlankFollowsOutcome = 3.3;

    /// <summary>
    /// A z beyond which the arms get a covariance each. Without need, that would impute a modifier by chance.
    /// </summary>
    public const double SlopesDiffer = 3;

    /// <summary>The measurements of every feature that an arm then needs, for each feature in the model.</summary>
    public const int RowsForOwnCovariance = 10;

    /// <summary>Among which a blank level is picked by the outcome. Fewer would weaken its link with that.</summary>
    public const int CandidateLevels = 32;

    /// <summary>A z beyond which the arms differ in being blank, so that it may have followed treatment.</summary>
    public const double ArmsDiffer = 2.58;
}

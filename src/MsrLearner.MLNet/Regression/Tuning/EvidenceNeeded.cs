namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>How much held-out gain a more flexible fit must show, in standard errors unless said otherwise.</summary>
internal static class EvidenceNeeded
{
    /// <summary>Each study is one more try, so chance alone would pass a bar of 0.</summary>
    public const double EffectTreesForOneStudy = 1.5;

    /// <summary>Trees enter a nuisance fit that is already good.</summary>
    public const double NuisanceTrees = 1.5;

    /// <summary>A smooth function shrinks toward nothing by itself, so it needs less than trees do.</summary>
    public const double SmoothOutcome = 0.5;

    /// <summary>A spline's gain over a line, at which a middling sample repays the full search for a shape.</summary>
    public const double ClearBend = 1.5;

    /// <summary>Added for one study's own trees, since each study is one more try.</summary>
    public const double ExtraForOneStudy = 0.5;

    /// <summary>Once a first round has shown a signal, later ones need only keep gaining.</summary>
    public const double AnotherRound = 0.3;

    /// <summary>
    /// In log-likelihood. In a small trial, a propensity fitted to chance imbalance adds much noise and removes no
    /// bias.
    /// </summary>
    public const double FittedPropensity = 2.5;

    /// <summary>A χ² on two degrees of freedom. Weighting by a trend that is only chance would add noise.</summary>
    public const double UnequalNoise = 12;

    /// <summary>
    /// A χ² that each bend must add, times the log of the searches made, since the best of several is larger.
    /// </summary>
    public const double BendPerLogSearch = 2.25;

    /// <summary>A χ² for the curves of a federated fit, which chance seldom reaches.</summary>
    public const double FederatedBend = 25;

    /// <summary>
    /// The sites' own models must show this much before every interval is widened for what they find.
    /// </summary>
    public const double FederatedMisfit = 2;

    /// <summary>In rows. A smaller study's own trees could have only a few leaves.</summary>
    public const int RowsForOwnEffectTrees = 100;

    /// <summary>The same for a nuisance model, where they add to a fit that is already good.</summary>
    public const int RowsForOwnNuisanceTrees = 150;
}

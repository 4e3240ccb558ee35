namespace MsrLearner.MLNet;

/// <summary>The built-in nuisance learners. All tune themselves.</summary>
public enum NuisanceLearners
{
    /// <summary>
    /// The linear learners, plus splines and boosted trees wherever those lower the out-of-fold loss.
    /// </summary>
    Auto,

    /// <summary>Elastic nets; when blending, also a partially pooled outcome model.</summary>
    Linear,

    /// <summary>Elastic nets alone.</summary>
    ElasticNet,

    /// <summary>
    /// Elastic nets, with outcome and propensity then boosted by LightGBM for as long as the out-of-fold loss falls.
    /// </summary>
    LightGbm,

    /// <summary>The same, with FastTree.</summary>
    FastTree,
}

/// <summary>How the outcome and propensity models share rows between studies.</summary>
public enum NuisancePooling
{
    /// <summary>A blend of the other two, weighted by out-of-fold loss.</summary>
    Blend,

    /// <summary>One model for each study, as in the paper.</summary>
    PerStudy,

    /// <summary>One model for all rows, with the study as a feature.</summary>
    Pooled,
}

namespace MsrLearner.MLNet;

/// <summary>The penalty on the effects' coefficients.</summary>
public enum EffectPenalty
{
    /// <summary>β_k = β_0 + δ_k, with the size of each part learned per feature.</summary>
    PartialPooling,

    /// <summary>An elastic net on each β_k, with λ by cross-validation.</summary>
    ElasticNet,

    /// <summary>None: the series estimator of the paper's Theorem 1.</summary>
    None,
}

namespace MsrLearner.MLNet;

/// <summary>The weight w_ik of study k in row i of the loss.</summary>
public enum StudyWeighting
{
    /// <summary>1 for the row's own study. Always unbiased, and the least noisy.</summary>
    OwnStudy,

    /// <summary>p(k | x, a). Always unbiased.</summary>
    TreatmentAdjusted,

    /// <summary>
    /// p(k | x), the paper's loss. Biased when overlapping studies differ in both allocation and baseline outcome.
    /// </summary>
    Published,
}

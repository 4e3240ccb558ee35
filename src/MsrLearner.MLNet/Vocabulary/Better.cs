namespace MsrLearner.MLNet;

/// <summary>Which way an outcome is good.</summary>
public enum Better
{
    /// <summary>More of it.</summary>
    Higher,

    /// <summary>Less of it.</summary>
    Lower,
}

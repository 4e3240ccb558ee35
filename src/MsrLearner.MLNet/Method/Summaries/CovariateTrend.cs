namespace MsrLearner.MLNet;

/// <summary>
/// How the effect changes with one unit of a covariate: between people of one study, and between the studies' means.
/// Only the first describes a patient. Neither is adjusted for the other covariates' own trends.
/// </summary>
/// <param name="Covariate">The feature: a number, or one level of a text.</param>
/// <param name="Within">Null if it hardly varies within studies.</param>
/// <param name="Across">By meta-regression; null with under three studies, or if their means are the same.</param>
public sealed record CovariateTrend(string Covariate, Estimate? Within = null, Estimate? Across = null)
{
    /// <summary>The p-value for equal trends; null unless there are both.</summary>
    public double? PValue { get; init; }

    /// <summary>
    /// If the trends differ by more than chance, given how many were tested: each study's mean of the covariate, by
    /// name. Otherwise null.
    /// </summary>
    public IReadOnlyDictionary<string, double>? StudyMeans { get; init; }

    internal CovariateTrend Reversed() => this with { Within = Within?.Negated(), Across = Across?.Negated() };
}

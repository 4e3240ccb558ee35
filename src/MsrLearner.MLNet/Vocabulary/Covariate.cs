namespace MsrLearner.MLNet;

/// <summary>One input of a featuriser.</summary>
/// <param name="Name">The column.</param>
/// <param name="IsText">Whether it is text, rather than a number.</param>
/// <param name="Levels">
/// A text column's levels. The first is the commonest; it has no indicator, and stands in for a level never seen.
/// </param>
/// <param name="HadMissing">Whether training rows lacked it, so that it has an indicator for that.</param>
public sealed record Covariate(string Name, bool IsText, IReadOnlyList<string> Levels, bool HadMissing);

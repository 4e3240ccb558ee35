namespace MsrLearner.MLNet;

/// <summary>One coefficient of one study's effect.</summary>
/// <param name="Study">The study.</param>
/// <param name="Term">The intercept, a feature, or a curve of one.</param>
/// <param name="Value">The estimate.</param>
/// <param name="StandardError">
/// The sandwich standard error or, under a penalty, the posterior standard deviation.
/// </param>
public sealed record EffectCoefficient(string Study, string Term, double Value, double StandardError);

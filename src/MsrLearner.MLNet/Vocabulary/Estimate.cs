namespace MsrLearner.MLNet;

/// <summary>An estimate with its 95% interval.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="StandardError">Its standard error.</param>
/// <param name="Lower">The lower end of the interval.</param>
/// <param name="Upper">The upper end of the interval.</param>
public sealed record Estimate(double Value, double StandardError, double Lower, double Upper)
{
    internal Estimate Negated() => new(-Value, StandardError, -Upper, -Lower);

    /// <summary>In other units, by a factor above 0.</summary>
    internal Estimate Scaled(double factor) =>
        new(factor * Value, factor * StandardError, factor * Lower, factor * Upper);

    internal Estimate Widened(double factor) =>
        new(Value, factor * StandardError, Value - factor * (Value - Lower), Value + factor * (Upper - Value));
}

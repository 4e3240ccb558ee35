namespace MsrLearner.MLNet;

/// <summary>An estimate with its 95% interval.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="StandardError">Its standard error.</param>
/// <param name="Lower">The lower end of the interval.</param>
/// <param name="Upper">The upper end of the interval.</param>
public sealed record Estimate(double Value, double StandardError, double Lower, double Upper)
{
    /// <summary>How many standard errors make half the interval, if that is symmetric.</summary>
    internal double Quantile => StandardError > 0 ? (Upper - Lower) / (2 * StandardError) : 0;

    internal static Estimate Of(double value, double standardError, double quantile) =>
        new(value, standardError, value - quantile * standardError, value + quantile * standardError);

    /// <summary>Of a ratio, whose standard error is that of its logarithm.</summary>
    internal Estimate Reciprocal() => new(1 / Value, StandardError, 1 / Upper, 1 / Lower);

    internal Estimate Negated() => new(-Value, StandardError, -Upper, -Lower);

    /// <summary>In other units, by a factor above 0.</summary>
    internal Estimate Scaled(double factor) =>
        new(factor * Value, factor * StandardError, factor * Lower, factor * Upper);

    internal Estimate Widened(double factor) =>
        new(Value, factor * StandardError, Value - factor * (Value - Lower), Value + factor * (Upper - Value));
}

using System.Numerics.Tensors;

namespace MsrLearner.MLNet.Vocabulary;

/// <summary>The values that a quantity can take.</summary>
internal readonly record struct Bounds(double Low, double High)
{
    public static Bounds None => new(double.NegativeInfinity, double.PositiveInfinity);

    public static Bounds OfChance => new(0, 1);

    public static Bounds OfRiskDifference => new(-1, 1);

    public double Clamp(double value) => Math.Clamp(value, Low, High);

    public void Clamp(Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = Clamp(value);
        }
    }

    /// <summary>Moves all the values alike, as little as brings them within, so that their differences stay.</summary>
    public void ShiftWithin(Span<double> values)
    {
        double shortfall = Math.Max(0, Low - TensorPrimitives.Min<double>(values));
        double excess = Math.Max(0, TensorPrimitives.Max<double>(values) - High);
        TensorPrimitives.Add(values, shortfall - excess, values);

        // Three or more may lie further apart than the bounds do.
        Clamp(values);
    }

    public Estimate Clamp(Estimate estimate) =>
        new(Clamp(estimate.Value), estimate.StandardError, Clamp(estimate.Lower), Clamp(estimate.Upper));
}

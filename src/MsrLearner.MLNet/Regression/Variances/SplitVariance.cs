namespace MsrLearner.MLNet.Regression.Variances;

/// <param name="Whole">A variance.</param>
/// <param name="Unshared">The part of it that is independent between studies, given the shared effect.</param>
internal readonly record struct SplitVariance(double Whole, double Unshared = 0)
{
    public static SplitVariance operator +(SplitVariance one, SplitVariance other) =>
        new(one.Whole + other.Whole, one.Unshared + other.Unshared);

    public static SplitVariance operator *(double factor, SplitVariance variance) =>
        new(factor * variance.Whole, factor * variance.Unshared);
}

using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>A place in a distribution.</summary>
/// <param name="Share">The share of it that lies below.</param>
/// <param name="Z">The standard normal value with that share below it.</param>
internal readonly record struct Quantile(double Share, double Z)
{
    private const double Edge = 1e-9;

    public Quantile Opposite => new(1 - Share, -Z);

    public static Quantile At(double share) => new(share, Normal.InvCDF(0, 1, Math.Clamp(share, Edge, 1 - Edge)));
}

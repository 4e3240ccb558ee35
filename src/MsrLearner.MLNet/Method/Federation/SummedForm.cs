using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>One form of effect, which reads a run of the columns of the sites' sums.</summary>
/// <param name="Name">In words.</param>
/// <param name="Basis">Its terms.</param>
/// <param name="First">The column of its intercept.</param>
internal sealed record SummedForm(string Name, Basis Basis, int First)
{
    public EffectPooling Pooling(int sites) => new(Basis, new ArmCoding(2), IsSuspect: new bool[sites]);

    /// <summary>The sums of its own columns.</summary>
    public Moments[] Own(Moments[] sites) =>
        Array.ConvertAll(sites, site => site.Transformed(row => row[First..(First + Basis.Width)]));

    public PooledEffects Fit(Moments[] sites, double[] designEffects, Work work, bool isDense = false) =>
        (Pooling(sites.Length) with { IsDense = isDense }).Fit(Own(sites), designEffects, work);

    /// <summary>Its coefficients in their places among all the columns.</summary>
    public double[] AmongAll(double[] coefficients, int columns) =>
        [.. new double[First], .. coefficients, .. new double[columns - First - Basis.Width]];

    /// <param name="fit">A fit to sums whose outcome was divided by the scale.</param>
    /// <param name="scale">That scale.</param>
    /// <param name="kind">The outcome.</param>
    public FittedEffects InOwnUnits(PooledEffects fit, double scale, OutcomeKind kind)
    {
        double[][] coefficients = Array.ConvertAll(fit.Coefficients, site =>
            Array.ConvertAll(site, value => value * scale)
        );
        return FittedEffects.OnBasis(Basis, coefficients, fit.Covariance() with { Scale = Stats.Square(scale) }, kind);
    }
}

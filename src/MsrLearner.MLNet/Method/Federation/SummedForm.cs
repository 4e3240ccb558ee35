using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>One form of effect, whose terms are combinations of the columns of the sites' sums.</summary>
/// <param name="Name">In words.</param>
/// <param name="Basis">Its terms.</param>
/// <param name="Combinations">For each term, its weight on each column.</param>
internal sealed record SummedForm(string Name, Basis Basis, double[][] Combinations)
{
    /// <summary>A form whose terms are a run of the columns themselves.</summary>
    public static SummedForm Of(string name, Basis basis, int first, int columns)
    {
        double[][] combinations = Dense.Zeros(basis.Width, columns);
        for (int term = 0; term < basis.Width; term++)
        {
            combinations[term][first + term] = 1;
        }

        return new SummedForm(name, basis, combinations);
    }

    public EffectPooling Pooling(int sites) => new(Basis, new ArmCoding(2), IsSuspect: new bool[sites]);

    /// <summary>The sums of its own terms.</summary>
    public Moments[] Own(Moments[] sites) =>
        Array.ConvertAll(sites, site => site.Transformed(row => Dense.Times(Combinations, row)));

    public PooledEffects Fit(Moments[] sites, double[] designEffects, Work work, bool isDense = false) =>
        (Pooling(sites.Length) with { IsDense = isDense }).Fit(Own(sites), designEffects, work);

    /// <summary>The coefficients of the columns that give the same effect as some of its terms'.</summary>
    public double[] OnColumns(double[] coefficients) =>
        Dense.Times(Dense.Transpose(Combinations, Combinations[0].Length), coefficients);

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

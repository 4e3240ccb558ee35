using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>One independent estimate in a meta-analysis.</summary>
/// <param name="Value">y.</param>
/// <param name="Variance">v, its variance within its study.</param>
/// <param name="Design">x.</param>
internal readonly record struct Finding(double Value, double Variance, double[] Design);

/// <summary>
/// A random-effects meta-regression, y = x · β + noise of variance v + τ², with Paule and Mandel's τ² and Hartung and
/// Knapp's intervals. Those are never narrower than the plain ones, since this τ² leaves no more spread than expected.
/// </summary>
internal sealed class RandomEffects
{
    private readonly Finding[] _findings;
    private readonly WeightedFit _fit;

    public RandomEffects(Finding[] findings)
    {
        _findings = findings;
        WeightedFit fixedEffect = FitAt(betweenVariance: 0);
        Q = fixedEffect.Q;
        Freedom = findings.Length - Cholesky.Rank(fixedEffect.Information, Sandwich.Aliasing);
        BetweenVariance = Freedom > 0 && Q > Freedom ? PauleMandel(fixedEffect.Coefficients) : 0;
        _fit = FitAt(BetweenVariance);
    }

    /// <summary>Cochran's Q.</summary>
    public double Q { get; }

    /// <summary>The findings less the coefficients.</summary>
    public int Freedom { get; }

    /// <summary>τ².</summary>
    public double BetweenVariance { get; }

    /// <summary>Σ weight × β; null unless the findings determine it. With no freedom, its interval is normal.</summary>
    public Estimate? Of(params double[] weights)
    {
        const double Rounding = 1e-6;
        double[] back = Dense.Times(_fit.Information, Dense.Times(_fit.Covariance, weights));
        if (back.Zip(weights).Any(pair => Math.Abs(pair.First - pair.Second) > Rounding))
        {
            return null;
        }

        double error = Math.Sqrt(Dense.QuadraticForm(_fit.Covariance, weights));
        return Stats.Interval(
            Dense.Dot(weights, _fit.Coefficients),
            error,
            Freedom > 0 ? Freedom : double.PositiveInfinity
        );
    }

    // Q falls as τ² rises, and this is where it meets its expectation.
    private double PauleMandel(double[] start)
    {
        const int Halvings = 50;
        double low = 0;
        double high = _findings.Sum(one => Stats.Square(one.Value - Dense.Dot(one.Design, start))) / Freedom;
        for (int step = 0; step < Halvings; step++)
        {
            double middle = (low + high) / 2;
            if (FitAt(middle).Q > Freedom)
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return high;
    }

    private WeightedFit FitAt(double betweenVariance)
    {
        int width = _findings[0].Design.Length;
        double[][] information = Dense.Zeros(width, width);
        var cross = new double[width];
        foreach ((double value, double variance, double[] design) in _findings)
        {
            double weight = 1 / (variance + betweenVariance);
            Dense.AddScaled(cross, weight * value, design);
            for (int j = 0; j < width; j++)
            {
                Dense.AddScaled(information[j], weight * design[j], design);
            }
        }

        double[][] covariance = Cholesky.Inverse(information, Sandwich.Aliasing);
        double[] coefficients = Dense.Times(covariance, cross);
        double Part(Finding one) =>
            Stats.Square(one.Value - Dense.Dot(one.Design, coefficients)) / (one.Variance + betweenVariance);

        return new WeightedFit(coefficients, information, covariance, _findings.Sum(Part));
    }

    private sealed record WeightedFit(double[] Coefficients, double[][] Information, double[][] Covariance, double Q);
}

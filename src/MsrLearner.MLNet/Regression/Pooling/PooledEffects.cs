using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>Each study's effect from an <see cref="EffectPooling"/>, without any bias.</summary>
/// <param name="Pooling">The fit.</param>
/// <param name="Prior">Its groups.</param>
/// <param name="StandsFor">By study, the one in the fit whose coefficients it takes.</param>
/// <param name="Width">How many of the leading coefficients are the effect's.</param>
internal sealed record PooledEffects(PartialPooling Pooling, PriorGroup[] Prior, int[] StandsFor, int Width)
{
    /// <summary>If some studies have a bias: the fit without them, which the result is averaged with.</summary>
    public PooledEffects? WithoutSuspects { get; init; }

    public double[] Variances => Pooling.Variances;

    public double[][] Coefficients
    {
        get
        {
            double[][] own = OwnCoefficients;
            foreach ((double[] helped, double[] alone) in own.Zip(WithoutSuspects?.Coefficients ?? []))
            {
                TensorPrimitives.Lerp(alone, helped, Shrinkage.TrustInSuspects, helped);
            }

            return own;
        }
    }

    private double[][] OwnCoefficients => Array.ConvertAll(StandsFor, k => Pooling.Coefficients[k][..Width]);

    public CoefficientCovariance Covariance()
    {
        if (WithoutSuspects is not null)
        {
            return Around(WithoutSuspects);
        }

        CoefficientCovariance all = Pooling.Covariance();
        return all with
        {
            Blocks = Array.ConvertAll(StandsFor, k => all.Blocks![k]),
            Loadings = Array.ConvertAll(StandsFor, k => all.Loadings![k]),
        };
    }

    // A bias too small to detect still errs, so suspect studies may move an estimate but never narrow its interval.
    // The covariance is that of the fit without them, plus the square of how far they would move it.
    private CoefficientCovariance Around(PooledEffects trusted)
    {
        CoefficientCovariance covariance = trusted.Covariance();
        double[][] moves = OwnCoefficients;
        Dense.AddScaled(moves, -1, trusted.Coefficients);
        static double[][] WithColumn(double[][] matrix, double[] column) =>
            [.. matrix.Zip(column, double[] (row, value) => [.. row, value])];

        return covariance with
        {
            Loadings = [.. covariance.Loadings!.Zip(moves, WithColumn)],
            Core = [.. WithColumn(covariance.Core!, new double[Width]), [.. new double[Width], 1]],
        };
    }
}

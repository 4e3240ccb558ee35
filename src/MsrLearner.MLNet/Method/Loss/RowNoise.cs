using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Loss;

/// <summary>
/// How a row's noise follows its expected outcome (heteroscedasticity), as it does for risks, counts and costs.
/// Dividing a row of the loss by it keeps the loss unbiased, since it depends on x alone, and stops noisy rows from
/// passing for a bend in the effect.
/// </summary>
internal static class RowNoise
{
    private const int Steps = 6;

    /// <returns>Each row's standard deviation relative to its study's; null if the data shows no clear trend.</returns>
    public static double[]? Of(Sample sample, NuisanceValues nuisances, double[] errors, double[] weights)
    {
        double Expected(int row) => nuisances.Outcome[row][sample.Study[row]];
        double[]? variances = sample.Kind.VarianceFunction is { } varianceAt
            ? [.. sample.AllRows.Select(row => Shrinkage.LeastRiskVariance + varianceAt(Expected(row)))]
            : FromTrend(sample, Expected, errors, weights);
        if (variances is null)
        {
            return null;
        }

        double[] usual = Array.ConvertAll(sample.RowsOfStudy, rows =>
            Stats.Mean(rows, row => variances[row], sample.Weights)
        );

        double RelativeNoise(double variance, int row)
        {
            double ratio = variance / usual[sample.Study[row]];
            return Math.Sqrt(Math.Clamp(ratio, 1 / Shrinkage.LargestRowNoise, Shrinkage.LargestRowNoise));
        }

        return [.. variances.Select(RelativeNoise)];
    }

    // A gamma regression of the squared errors, with a log link, on a quadratic in the standardised expected outcome z.
    private static double[]? FromTrend(Sample sample, Func<int, double> expected, double[] errors, double[] weights)
    {
        double[] centres = Array.ConvertAll(sample.RowsOfStudy, rows => Stats.Mean(rows, expected, sample.Weights));
        double[] noise = Array.ConvertAll(sample.RowsOfStudy, rows =>
            Stats.Mean(rows, row => Stats.Square(errors[row]), sample.Weights)
        );
        double spread = sample.ScaleOf(row => expected(row) - centres[sample.Study[row]]);
        double Z(int row) => Math.Clamp((expected(row) - centres[sample.Study[row]]) / spread, -2.5, 2.5);
        int[] rows = Array.FindAll(Stats.Spread(sample.Rows, 20_011), row =>
            weights[row] > 0 && noise[sample.Study[row]] > 0
        );
        double[] squares = Array.ConvertAll(rows, row => Stats.Square(errors[row]) / noise[sample.Study[row]]);
        if (GammaRegression(Array.ConvertAll(rows, Z), squares) is not { } trend)
        {
            return null;
        }

        return [.. sample.AllRows.Select(row => Variance(trend, Z(row)))];
    }

    /// <returns>The coefficients of 1, z and z²; null unless a score test (Breusch-Pagan) finds a trend.</returns>
    private static double[]? GammaRegression(double[] z, double[] squares)
    {
        var trend = new double[3];
        double[][] columns = [Dense.Filled(z.Length, 1), z, Block.Multiply(z, z)];
        double[][] inverse = Cholesky.Inverse(Dense.Products(columns, columns), Sandwich.Aliasing);
        double[] Surprises() => [.. squares.Select((square, i) => Math.Min(square / Variance(trend, z[i]), 30) - 1)];

        double[] first = Surprises();
        double explained = Dense.QuadraticForm(inverse, Dense.Times(columns, first));
        bool hasTrend = explained > EvidenceNeeded.UnequalNoise * Dense.Dot(first, first) / z.Length;
        if (!hasTrend)
        {
            return null;
        }

        // Damped Fisher scoring.
        for (int step = 0; step < Steps; step++)
        {
            Dense.AddScaled(trend, 0.7, Dense.Times(inverse, Dense.Times(columns, Surprises())));
        }

        return trend;
    }

    private static double Variance(double[] trend, double z) => Math.Exp(trend[0] + z * (trend[1] + z * trend[2]));
}

using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Loss;

/// <summary>
/// How a row's noise follows its expected outcome, as it does for risks, counts and costs. Dividing a row of the loss by it
/// keeps the loss unbiased, since it depends on x alone, and stops noisy rows from passing for a bend in the effect.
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
        return
        [
            .. variances.Select(
                (variance, row) =>
                    Math.Sqrt(
                        Math.Clamp(
                            variance / usual[sample.Study[row]],
                            1 / Shrinkage.LargestRowNoise,
                            Shrinkage.LargestRowNoise
                        )
                    )
            ),
        ];
    }

    // A gamma regression of the squared errors, with a log link, on a quadratic in the expected outcome.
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
        double[] z = Array.ConvertAll(rows, Z),
            squares = Array.ConvertAll(rows, row => Stats.Square(errors[row]) / noise[sample.Study[row]]),
            trend = new double[3];
        double[][] columns = [Dense.Filled(rows.Length, 1), z, Block.Multiply(z, z)],
            inverse = Cholesky.Inverse(Dense.Products(columns, columns), Sandwich.Aliasing);
        double Variance(double at) => Math.Exp(trend[0] + at * (trend[1] + at * trend[2]));
        double[] Surprises() => [.. squares.Select((square, i) => Math.Min(square / Variance(z[i]), 30) - 1)];

        double[] first = Surprises(),
            score = Dense.Times(columns, first);
        if (
            !(Dense.QuadraticForm(inverse, score) > EvidenceNeeded.UnequalNoise * Dense.Dot(first, first) / rows.Length)
        )
        {
            return null;
        }

        for (int step = 0; step < Steps; step++)
        {
            Dense.AddScaled(trend, 0.7, Dense.Times(inverse, Dense.Times(columns, Surprises())));
        }

        return [.. sample.AllRows.Select(row => Variance(Z(row)))];
    }
}

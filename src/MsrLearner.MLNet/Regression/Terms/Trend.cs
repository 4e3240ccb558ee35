using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>The straight line closest to a sum of terms, which a reader can set beside other fits' slopes.</summary>
/// <param name="Features">Those that have a slope.</param>
/// <param name="Values">The intercept, and then each slope in its feature's own units.</param>
/// <param name="Errors">Their standard deviations between the sum's draws.</param>
internal sealed record Trend(int[] Features, double[] Values, double[] Errors)
{
    // Just enough to share a slope among the levels of one covariate.
    private const double Ridge = 1e-6;

    public static Trend Of(TermSum sum, Basis linear, FeatureMatrix features, int[] rows)
    {
        double[][] byRow = Dense.Zeros(rows.Length, sum.Terms.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            sum.AddTerms(features[rows[i]], weight: 1, byRow[i]);
        }

        var projection = new Projection(linear, features, rows, cellOf: _ => 0, Ridge);
        double[][] lines = Array.ConvertAll(Dense.Transpose(byRow, sum.Terms.Length), projection.Of);

        // Each coefficient's value in every draw.
        double[] OverDraws(int place)
        {
            double[] ofTerms = Array.ConvertAll(lines, line => line[place]);
            return Array.ConvertAll(sum.Draws, draw => draw.Of(ofTerms, ones: place == 0 ? 1 : 0));
        }

        double[][] draws = [OverDraws(0), .. linear.Features.Select(feature => OverDraws(1 + feature))];
        double[] means = Array.ConvertAll(draws, own => own.Average());
        static double Spread(double[] own, double mean) => Math.Sqrt(own.Average(value => Stats.Square(value - mean)));

        return new Trend(linear.Features, means, [.. draws.Zip(means, Spread)]);
    }

    public void Validate(int features)
    {
        bool isWhole = Values.Length == 1 + Features.Length && Errors.Length == Values.Length;
        Integrity.Require(isWhole && Features.All(j => j >= 0 && j < features), "a trend");
    }
}

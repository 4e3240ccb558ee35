using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Smoothing;

/// <summary>
/// Learns smooth terms for what a fit has left: which inputs matter, a length scale for each, and where to put the
/// inducing points.
/// </summary>
internal sealed class SmoothLearner
{
    private const int SearchPoints = 40;
    private const int Steps = 25;
    private const int FewestRowsAtAPoint = 5;

    private readonly double[][] _features;
    private readonly double[] _multipliers;
    private readonly double[] _target;
    private readonly Random _random;

    /// <param name="features">Standardised, by feature and then row.</param>
    /// <param name="multipliers">What multiplies the function in each row.</param>
    /// <param name="residuals">What is left to explain.</param>
    /// <param name="weights">The rows' weights.</param>
    /// <param name="seed">Places the first inducing points.</param>
    public SmoothLearner(double[][] features, double[] multipliers, double[] residuals, double[] weights, int seed)
    {
        double[] roots = Array.ConvertAll(weights, Math.Sqrt);
        (_features, _multipliers, _target, _random) = (
            features,
            UnitSized(Block.Multiply(multipliers, roots)),
            UnitSized(Block.Multiply(residuals, roots)),
            new Random(seed)
        );
    }

    /// <summary>
    /// The ratio of noise to signal variance that goes with the learned terms, for multipliers of unit size.
    /// </summary>
    public double Ridge { get; private set; }

    /// <param name="indices">
    /// Combinations of the features along which the function may well bend, such as a linear fit's slopes.
    /// </param>
    /// <returns>Null if no input varies.</returns>
    public SmoothTerms? Learn(IReadOnlyList<double[]> indices)
    {
        double[][] projection = [.. indices.Select(Normalised).OfType<double[]>(), .. Relevant(indices).Select(Axis)];
        if (projection.Length == 0)
        {
            return null;
        }

        double[][] inputs = Project(projection, _features);
        double[] scales = LearnScales(inputs, Project(projection, Scattered(SearchPoints)));
        projection = [.. projection.Select((row, input) => Array.ConvertAll(row, value => value * scales[input]))];
        int count = Math.Clamp(_target.Length / 10, 4, Smoothness.MostPoints);
        double[][] points = InducingPoints.Settle(
            Project(projection, _features),
            Project(projection, Scattered(count)),
            FewestRowsAtAPoint
        );
        return points[0].Length < 2 ? null : new SmoothTerms(projection, points, InducingPoints.Whitening(points));
    }

    private static double[] UnitSized(double[] values) =>
        Array.ConvertAll(values, Scaled(Stats.Ratio(1, Math.Sqrt(Dense.Dot(values, values) / values.Length))));

    private static Converter<double, double> Scaled(double factor) => value => value * factor;

    private static double[][] Project(double[][] projection, double[][] features) => Array.ConvertAll(projection, row =>
        {
            var input = new double[features[0].Length];
            foreach (int j in Enumerable.Range(0, row.Length).Where(j => row[j] != 0))
            {
                Dense.AddScaled(input, row[j], features[j]);
            }

            return input;
        });

    private double[] Axis(int feature) => [.. _features.Select((_, j) => j == feature ? 1.0 : 0)];

    private double[]? Normalised(double[] index)
    {
        double[] values = Project([index], _features)[0];
        double spread = Math.Sqrt(Dense.Dot(values, values) / values.Length);
        return spread > 1e-9 ? Array.ConvertAll(index, Scaled(1 / spread)) : null;
    }

    // A feature earns a place by a product with another or with itself that follows the residuals, or by its part in an
    // index.
    private int[] Relevant(IReadOnlyList<double[]> indices)
    {
        double[] signal = Block.Multiply(_target, _multipliers);
        double[][] bounded = Array.ConvertAll(_features, feature =>
            Array.ConvertAll(feature, value => Math.Clamp(value, -2.5, 2.5))
        );
        double[][] squares = Array.ConvertAll(bounded, feature => Block.Multiply(feature, feature));
        double[][] scores = Dense.Products(Block.Multiply(bounded, signal), bounded),
            variances = Dense.Products(Block.Multiply(squares, Block.Multiply(signal, signal)), squares);
        double chance = 2 * Math.Log(_features.Length);
        double Relevance(int j) =>
            scores[j]
                .Select(
                    (score, other) =>
                        Math.Max(0, Stats.Ratio(score * score, variances[j][other]) - (other == j ? 1 : chance))
                )
                .Sum()
            + indices.Sum(index => Smoothness.LeadingSlopeWorth * Math.Abs(index[j]) / (index.Max(Math.Abs) + 1e-300));
        return
        [
            .. Enumerable
                .Range(0, _features.Length)
                .Where(j => squares[j].AsSpan().ContainsAnyExcept(0.0))
                .OrderByDescending(Relevance)
                .Take(Smoothness.MostInputs),
        ];
    }

    // Each feature takes its values from other rows than the next one does, which covers every few of them well.
    private double[][] Scattered(int count) =>
        Array.ConvertAll(_features, feature =>
            Enumerable.Range(0, count).Select(_ => feature[_random.Next(feature.Length)]).ToArray()
        );

    // Adam, under log-normal priors. A fixed number of steps is enough, since the scales need only be roughly right.
    private double[] LearnScales(double[][] inputs, double[][] points)
    {
        const double Rate = 0.3;
        double usual = -Math.Log(Smoothness.UsualLength * Math.Sqrt(inputs.Length));
        var process = new SparseProcess(inputs, points, _multipliers, _target);
        double[] at = [.. Dense.Filled(inputs.Length, usual), Smoothness.UsualLogRidge],
            momentum = new double[at.Length],
            size = new double[at.Length];
        for (int step = 1; step <= Steps; step++)
        {
            double[] gradient = process.Gradient(at[..^1], at[^1]);
            for (int j = 0; j < at.Length; j++)
            {
                double slope =
                    gradient[j]
                    + 2
                        * (
                            j < inputs.Length
                                ? (at[j] - usual) / (Smoothness.LengthSpread * Smoothness.LengthSpread)
                                : (at[j] - Smoothness.UsualLogRidge) / (Smoothness.RidgeSpread * Smoothness.RidgeSpread)
                        );
                momentum[j] += 0.4 * (slope - momentum[j]);
                size[j] += 0.2 * (slope * slope - size[j]);
                double move =
                    momentum[j] / (1 - Math.Pow(0.6, step)) / (Math.Sqrt(size[j] / (1 - Math.Pow(0.8, step))) + 0.5);
                at[j] -= double.IsFinite(move) ? Rate * (1.3 - (double)step / Steps) * move : 0;
            }
        }

        Ridge = Math.Exp(at[^1]);
        return Array.ConvertAll(at[..^1], Math.Exp);
    }
}

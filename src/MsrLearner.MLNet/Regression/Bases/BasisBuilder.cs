using System.Collections.Concurrent;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>Builds bases from the features' own spread; it never sees an outcome.</summary>
/// <param name="spread">The features.</param>
/// <param name="leftOut">Those that no basis may use.</param>
internal sealed class BasisBuilder(FeatureSpread spread, params int[] leftOut)
{
    private const int RowsForShape = 20_000;

    private readonly ConcurrentDictionary<int, double[]> _sorted = new();

    public float[] Lowest => spread.Lowest;

    public float[] Highest => spread.Highest;

    /// <summary>The features that are neither constant nor left out.</summary>
    public int[] Varying => field ??= [.. Enumerable.Range(0, spread.Scales.Length).Where(IsUsable)];

    /// <summary>The prior does the smoothing, so knots only have to be plentiful.</summary>
    public int KnotsForAutomatic => Math.Clamp(spread.Features.Rows / 300, 4, 12);

    public bool CanBend(int feature) => !spread.IsTwoValued[feature];

    public Basis Linear(IEnumerable<int> features)
    {
        int[] kept = [.. features.Where(IsUsable)];
        return new Basis
        {
            Features = kept,
            Centres = Array.ConvertAll(kept, j => spread.Centres[j]),
            InverseScales = Array.ConvertAll(kept, j => 1 / spread.Scales[j]),
            Curves = [],
            Omitted = [],
        };
    }

    /// <summary>Natural cubic spline columns, scaled so that a ridge on them penalises ∫ f″².</summary>
    public Curve[] Spline(Basis linear, int feature, int interiorKnots, IReadOnlyList<double>? givenKnots)
    {
        double[] sorted = Sorted(feature);
        double[] knots = givenKnots is null
            ?
            [
                .. Enumerable
                    .Range(0, interiorKnots + 2)
                    .Select(m => sorted[(int)((0.02 + 0.96 * m / (interiorKnots + 1)) * (sorted.Length - 1))]),
            ]
            :
            [
                Standardise(feature, Lowest[feature]),
                .. givenKnots.Select(knot => Standardise(feature, knot)),
                Standardise(feature, Highest[feature]),
            ];
        knots = [.. knots.Distinct().Order()];
        if (knots.Length < 3 || !CanBend(feature))
        {
            return [];
        }

        // Second divided differences span the knot weights that leave both tails straight.
        var differences = Dense.Zeros(knots.Length - 2, knots.Length);
        for (int m = 0; m < differences.Length; m++)
        {
            (double left, double right) = (1 / (knots[m + 1] - knots[m]), 1 / (knots[m + 2] - knots[m + 1]));
            (differences[m][m], differences[m][m + 1], differences[m][m + 2]) = (left, -left - right, right);
        }

        double[][] distances = Array.ConvertAll(knots, a => Array.ConvertAll(knots, b => Math.Pow(Math.Abs(a - b), 3)));
        double[][] whitening = Cholesky.InverseFactor(Dense.Sandwich(differences, distances));
        string places = string.Join(' ', knots.Select(knot => FormattableString.Invariant($"{knot:R}")));
        string family = FormattableString.Invariant($"{feature} spline {places}");
        return Orthogonalise(
            sorted,
            Dense
                .Products(whitening, Dense.Transpose(differences, knots.Length))
                .Select(weights => new Curve
                {
                    Column = 1 + Array.IndexOf(linear.Features, feature),
                    Family = family,
                    Low = knots[0],
                    High = knots[^1],
                    Polynomial = [0, 0],
                    Knots = knots,
                    KnotWeights = weights,
                })
        );
    }

    /// <summary>The powers 2 to <paramref name="degree"/> of a feature.</summary>
    public Curve[] Powers(Basis linear, int feature, int degree)
    {
        double[] sorted = Sorted(feature);
        int highestPower = Math.Min(degree, sorted.Distinct().Take(degree + 1).Count() - 1);
        return
        [
            .. Enumerable
                .Range(2, Math.Max(0, highestPower - 1))
                .SelectMany(power =>
                    Orthogonalise(
                        sorted,
                        [
                            new Curve
                            {
                                Column = 1 + Array.IndexOf(linear.Features, feature),
                                Family = FormattableString.Invariant($"{feature} power {power}"),
                                Low = Standardise(feature, Lowest[feature]),
                                High = Standardise(feature, Highest[feature]),
                                Polynomial = [.. new double[power], 1],
                                Knots = [],
                                KnotWeights = [],
                            },
                        ]
                    )
                ),
        ];
    }

    // Removes each curve's straight-line part, which the linear column carries, and gives the family a total variance
    // of 1.
    private static Curve[] Orthogonalise(double[] sorted, IEnumerable<Curve> family)
    {
        double[] z = Array.ConvertAll(Stats.Spread(sorted.Length, 2000), i => sorted[i]);
        double mean = z.Average(),
            variance = 0;
        double[] centred = Array.ConvertAll(z, value => value - mean);
        Curve[] curves = [.. family];
        foreach (Curve curve in curves)
        {
            double[] values = Array.ConvertAll(z, curve.At);
            double slope = Stats.Ratio(Dense.Dot(values, centred), Dense.Dot(centred, centred));
            curve.Polynomial[0] -= values.Average() - slope * mean;
            curve.Polynomial[1] -= slope;
            variance += z.Average(value => Stats.Square(curve.At(value)));
        }

        double scale = 1 / Math.Sqrt(variance);
        return variance < 1e-12
            ? []
            : Array.ConvertAll(curves, curve =>
                curve with
                {
                    Polynomial = Array.ConvertAll(curve.Polynomial, value => value * scale),
                    KnotWeights = Array.ConvertAll(curve.KnotWeights, value => value * scale),
                }
            );
    }

    private bool IsUsable(int feature) => spread.Scales[feature] > 0 && !leftOut.Contains(feature);

    private double Standardise(int feature, double value) =>
        (value - spread.Centres[feature]) * (1 / spread.Scales[feature]);

    private double[] Sorted(int feature) => _sorted.GetOrAdd(feature, _ =>
        {
            double[] values = Array.ConvertAll(spread.SomeValues(feature, RowsForShape), value =>
                Standardise(feature, value)
            );
            Array.Sort(values);
            return values;
        });
}

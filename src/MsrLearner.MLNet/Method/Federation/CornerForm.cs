using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// Rewrites a spline as one rounded corner at each knot, of which any may vanish (a locally adaptive spline). It spans
/// the same curves, so the sites send nothing more. But its prior expects a few sharp bends, as at a threshold or a
/// step, which a central fit leaves to its trees.
/// </summary>
internal static class CornerForm
{
    // With fewer knots, every corner is a gentle bend.
    private const int FewestKnots = 8;

    /// <returns>Null if the spline is too coarse.</returns>
    public static SummedForm? Of(SummedForm spline)
    {
        Basis basis = spline.Basis;
        Corner[] corners =
        [
            .. basis
                .CurveGroups()
                .Where(terms => terms.Length + 2 >= FewestKnots)
                .SelectMany(terms => Corners(basis, terms)),
        ];
        if (corners.Length == 0)
        {
            return null;
        }

        double[][] linear = spline.Combinations[..(1 + basis.Features.Length)];
        return new SummedForm(
            "spline with corners",
            basis with
            {
                Curves = Array.ConvertAll(corners, corner => corner.Curve),
            },
            [.. linear, .. corners.Select(corner => spline.OnColumns(corner.Weights))]
        );
    }

    // A natural spline is fixed by its values at the knots.
    private static IEnumerable<Corner> Corners(Basis basis, int[] curveTerms)
    {
        Curve[] curves = Array.ConvertAll(curveTerms, term => basis.Curves[term - 1 - basis.Features.Length]);
        double[] knots = curves[0].Knots;
        int[] terms = [0, curves[0].Column, .. curveTerms];
        double[][] atKnots =
        [
            Dense.Filled(knots.Length, 1),
            knots,
            .. curves.Select(curve => Array.ConvertAll(knots, curve.At)),
        ];
        double[][] inverse = Cholesky.Inverse(Dense.Products(atKnots, atKnots));
        for (int knot = 1; knot < knots.Length - 1; knot++)
        {
            double[] distances = Array.ConvertAll(knots, other => Math.Abs(other - knots[knot]));
            double[] heights = Array.ConvertAll(distances, distance => distance - distances.Average());
            double[] own = Dense.Times(inverse, Dense.Times(atKnots, heights));
            var weights = new double[basis.Width];
            foreach ((int term, double weight) in terms.Zip(own))
            {
                weights[term] = weight;
            }

            yield return new Corner(
                Combined(curves, own) with
                {
                    Family = $"{curves[0].Family} corner {knot}",
                },
                weights
            );
        }
    }

    // The weights are of 1, of the feature, and then of each curve.
    private static Curve Combined(Curve[] curves, double[] weights)
    {
        double[] polynomial = weights[..2];
        var knotWeights = new double[curves[0].Knots.Length];
        foreach ((Curve curve, double weight) in curves.Zip(weights[2..]))
        {
            Dense.AddScaled(polynomial, weight, curve.Polynomial);
            Dense.AddScaled(knotWeights, weight, curve.KnotWeights);
        }

        return curves[0] with
        {
            Polynomial = polynomial,
            KnotWeights = knotWeights,
        };
    }

    /// <param name="Curve">The corner.</param>
    /// <param name="Weights">The same, as a combination of the spline's terms.</param>
    private sealed record Corner(Curve Curve, double[] Weights);
}

using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Graphs;

/// <summary>Bases and covariances as graphs. Each mirrors the method of that name on the type that it takes.</summary>
internal static class BasisGraph
{
    /// <returns>People by columns.</returns>
    public static Node Evaluate(Basis basis, Node x)
    {
        GraphBuilder graph = x.Graph;
        Node one = 0 * x.Pick([0]) + 1;
        if (basis.Features.Length == 0)
        {
            return one;
        }

        Node z = (x.Pick(basis.Features) - graph.Row(basis.Centres)) * graph.Row(basis.InverseScales);
        return graph.Join(
            1,
            [
                one,
                z,
                .. basis.Curves.Select(curve => At(curve, z.Pick([curve.Column - 1]))),
                .. basis.Smooth is { } smooth ? [Evaluate(smooth, z)] : Array.Empty<Node>(),
            ]
        );
    }

    /// <returns>People by studies.</returns>
    public static Node At(RiskScale scale, Node x)
    {
        Node risk = Evaluate(scale.Basis, x).Dots(scale.Logits).With("Sigmoid");
        return 4 * risk * (1 - risk);
    }

    /// <param name="covariance">Of each study's coefficients.</param>
    /// <param name="gradient">People by studies by coefficients.</param>
    /// <param name="studies">The second of those.</param>
    /// <param name="width">The third.</param>
    public static Node Variance(CoefficientCovariance covariance, Node gradient, int studies, int width)
    {
        GraphBuilder graph = gradient.Graph;
        (gradient, studies) = covariance.IsOneEffect ? (gradient.Sum(), 1) : (gradient, studies);
        (gradient, width) = covariance.Columns is { } columns
            ? (gradient.Pick(columns, axis: 2), columns.Length)
            : (gradient, width);
        Node flat = gradient.Shaped(studies * width),
            variance = 0 * flat.Pick([0]);
        if (covariance.Blocks is { } blocks)
        {
            Node Swapped(Node value) => graph.Apply("Transpose", [value], ("perm", (int[])[1, 0, 2]));
            Node stacked = graph.Constant(
                blocks.SelectMany(block => block.SelectMany(row => row)).ToArray(),
                studies,
                width,
                width
            );
            variance += (Swapped(Swapped(gradient).With("MatMul", stacked)).Shaped(studies * width) * flat).Sum();
        }

        if (covariance.Core is { Length: > 0 } core)
        {
            Node terms =
                covariance.Loadings is { } loadings
                    ? flat.With("MatMul", graph.Matrix([.. loadings.SelectMany(rows => rows)]))
                : covariance.Entries is { } entries ? flat.Pick(entries)
                : flat;
            variance += (terms.Dots(core) * terms).Sum();
        }

        return covariance.Scale * variance.AtLeast(0);
    }

    /// <summary>People by studies by columns, from a factor for each study and the columns.</summary>
    public static Node Outer(Node byStudy, Node columns) => byStudy.Shaped(-1, 1) * columns.Shaped(1, -1);

    private static Node At(Curve curve, Node z)
    {
        Node inside = z.Within(curve.Low, curve.High),
            value = 0 * z,
            slope = value;
        foreach (double coefficient in Enumerable.Reverse(curve.Polynomial))
        {
            (slope, value) = (slope * inside + value, value * inside + coefficient);
        }

        if (curve.Knots.Length > 0)
        {
            Node distance = inside - z.Graph.Row(curve.Knots),
                signedSquare = z.Graph.Row(curve.KnotWeights) * distance * distance.With("Abs");
            (value, slope) = (value + (signedSquare * distance).Sum(), slope + 3 * signedSquare.Sum());
        }

        return value + slope * (z - inside);
    }

    private static Node Evaluate(SmoothTerms smooth, Node z)
    {
        Node squares = (z.Dots(smooth.Projection).Shaped(-1, 1) - z.Graph.Matrix(smooth.Points))
            .Squared()
            .Sum()
            .Shaped(-1);
        Node distance = (5 * squares).With("Sqrt").Within(0, 500);
        return ((distance + 1.0 / 3 * distance.Squared() + 1) * (0 - distance).Exp()).Dots(smooth.Whitening);
    }
}

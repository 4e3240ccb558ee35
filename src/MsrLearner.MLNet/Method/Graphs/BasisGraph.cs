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
        if (covariance.IsOneEffect)
        {
            gradient = gradient.Sum();
            studies = 1;
        }

        if (covariance.Columns is { } columns)
        {
            gradient = gradient.Pick(columns, axis: 2);
            width = columns.Length;
        }

        // The delta method: g′ Σ g, for each part of Σ.
        Node flat = gradient.Shaped(studies * width);
        Node variance = 0 * flat.Pick([0]);
        if (covariance.Blocks is { } blocks)
        {
            Node Swapped(Node value) => graph.Apply("Transpose", [value], ("perm", (int[])[1, 0, 2]));
            double[] entries = [.. blocks.SelectMany(block => block.SelectMany(row => row))];
            Node stacked = graph.Constant(entries, studies, width, width);
            Node product = Swapped(Swapped(gradient).With("MatMul", stacked));
            variance += (product.Shaped(studies * width) * flat).Sum();
        }

        if (covariance.Core is { Length: > 0 } core)
        {
            Node terms = CoreTerms(covariance, flat);
            variance += (terms.Dots(core) * terms).Sum();
        }

        return covariance.Scale * variance.AtLeast(0);
    }

    /// <summary>People by studies by columns, from a factor for each study and the columns.</summary>
    public static Node Outer(Node byStudy, Node columns) => byStudy.Shaped(-1, 1) * columns.Shaped(1, -1);

    private static Node CoreTerms(CoefficientCovariance covariance, Node gradient)
    {
        if (covariance.Loadings is { } loadings)
        {
            return gradient.With("MatMul", gradient.Graph.Matrix([.. loadings.SelectMany(rows => rows)]));
        }

        return covariance.Entries is { } entries ? gradient.Pick(entries) : gradient;
    }

    private static Node At(Curve curve, Node z)
    {
        Node inside = z.Within(curve.Low, curve.High);

        // Horner's rule, for the polynomial and its derivative.
        Node value = 0 * z;
        Node slope = value;
        foreach (double coefficient in Enumerable.Reverse(curve.Polynomial))
        {
            slope = slope * inside + value;
            value = value * inside + coefficient;
        }

        if (curve.Knots.Length > 0)
        {
            Node distance = inside - z.Graph.Row(curve.Knots);
            Node signedSquare = z.Graph.Row(curve.KnotWeights) * distance * distance.With("Abs");
            value += (signedSquare * distance).Sum();
            slope += 3 * signedSquare.Sum();
        }

        // Straight beyond the training range.
        return value + slope * (z - inside);
    }

    private static Node Evaluate(SmoothTerms smooth, Node z)
    {
        Node offsets = z.Dots(smooth.Projection).Shaped(-1, 1) - z.Graph.Matrix(smooth.Points);
        Node squares = offsets.Squared().Sum().Shaped(-1);
        Node distance = (5 * squares).With("Sqrt").Within(0, 500);
        Node matern = (distance + 1.0 / 3 * distance.Squared() + 1) * (0 - distance).Exp();
        return matern.Dots(smooth.Whitening);
    }
}

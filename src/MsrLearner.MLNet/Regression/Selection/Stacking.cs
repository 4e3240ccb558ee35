using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Selection;

/// <summary>
/// Weights for an average of fits: their posterior mean, given the held-out errors and a Dirichlet prior. A sparse
/// prior expects one fit to be about right, so a rival gains weight only with evidence, or by erring in other places.
/// </summary>
internal sealed class Stacking
{
    private const int Draws = 8000;

    private readonly double[][] _draws;

    /// <param name="concentrations">The prior's parameters, one for each fit.</param>
    public Stacking(double[] concentrations)
    {
        // The draws only do an integral, so they are the same for every seed. Gamma(a) is Gamma(a + 1) × U^(1/a), which
        // underflows unless in logs.
        var random = new Random(0);
        _draws =
        [
            .. Enumerable
                .Range(0, Draws)
                .Select(_ =>
                {
                    double[] weights = Array.ConvertAll(concentrations, a =>
                        Math.Log(Gamma.Sample(random, a + 1, 1)) + Math.Log(1 - random.NextDouble()) / a
                    );
                    Stats.Softmax(weights);
                    return weights;
                }),
        ];
    }

    /// <summary>The fits that have any weight.</summary>
    public static int[] HeaviestFirst(double[] weights) =>
        [.. Enumerable.Range(0, weights.Length).Where(f => weights[f] > 0).OrderByDescending(f => weights[f])];

    /// <summary>An average in words: each fit's share, or the name of the only one.</summary>
    public static string Describe(double[] weights, Func<int, string> nameOf)
    {
        string WithShare(int f) => FormattableString.Invariant($"{100 * weights[f]:F0}% {nameOf(f)}");

        int[] used = HeaviestFirst(weights);
        return used is [var only] ? nameOf(only) : string.Join("; ", used.Select(WithShare));
    }

    /// <param name="errorProducts">Σ w e_f e_g over held-out rows, for each two fits.</param>
    /// <param name="noise">The variance by which a sum of squares becomes a log-likelihood.</param>
    /// <param name="leastWeight">Smaller weights are dropped.</param>
    public double[] Weights(double[][] errorProducts, double noise, double leastWeight)
    {
        double[] likelihoods = Array.ConvertAll(_draws, draw =>
                -Stats.Ratio(Dense.QuadraticForm(errorProducts, draw), 2 * noise)
            ),
            mean = new double[errorProducts.Length];
        Stats.Softmax(likelihoods);
        for (int draw = 0; draw < Draws; draw++)
        {
            Dense.AddScaled(mean, likelihoods[draw], _draws[draw]);
        }

        double kept = mean.Where(weight => weight >= leastWeight).Sum();
        return Array.ConvertAll(mean, weight => weight >= leastWeight ? weight / kept : 0);
    }
}

using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Tests;

/// <summary>With two slots and three candidates, the posterior is a sum over 16 models and one integral.</summary>
public class TermSamplerTests
{
    private const int Empty = -1;
    private const double UsualVariance = 0.1;

    private static readonly double[] s_chances = [0.5, 0.2, 0.3];
    private static readonly double[][] s_gram =
    [
        [50, 35, 5],
        [35, 40, 0],
        [5, 0, 30],
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(2.5)]
    public void TheDrawsFollowTheExactPosterior(double noise)
    {
        double[] withTarget = [21, 19, -11];
        Model[] models = [.. Models(withTarget, noise)];
        double total = models.Sum(model => model.Odds);
        double Expected(Func<Model, double> value) => models.Sum(model => model.Odds * value(model)) / total;

        TermDraw[] draws = Sample(withTarget, noise);

        int[] places = [0, 1, 2];
        Close(
            places.Select(j => Expected(model => model.Slots.Contains(j) ? 1 : 0)),
            places.Select(j => draws.Average(draw => draw.Places.Contains(j) ? 1 : 0)),
            0.015
        );
        Close(
            places.Select(j => Expected(model => model.Means[j])),
            places.Select(j => draws.Average(draw => draw.Spread(3)[j])),
            0.01
        );
    }

    private static TermDraw[] Sample(double[] withTarget, double noise)
    {
        Candidate[] candidates = Array.ConvertAll(s_chances, chance => new Candidate(new Term(Ramp.One), chance));
        var problem = new TermProblem
        {
            Inputs = null!,
            Rows = [],
            Folds = null!,
            Target = [],
            Weights = [],
            Cells = [],
            Summands = [new Summand(candidates, MostTerms: 2, UsualVariance)],
            IsNoiseKnown = true,
            DesignEffect = noise,
        };
        var equations = new TermEquations(j => s_gram[j], [50, 40, 30], withTarget, TargetSquares: 100, Freedom: 100);
        return new TermSampler(problem, equations, seed: 1).Draw(new Chain(WarmUp: 50, Draws: 40_000))[0];
    }

    // The terms' variance is inverse gamma, and is integrated over its quantiles.
    private static IEnumerable<Model> Models(double[] withTarget, double noise)
    {
        const int Quantiles = 400;
        int[] choices = [Empty, 0, 1, 2];
        return from step in Enumerable.Range(0, Quantiles)
            let squares = ChiSquared.InvCDF(Sparsity.PriorTerms, (step + 0.5) / Quantiles)
            from first in choices
            from second in choices
            select Fit([first, second], Sparsity.PriorTerms * UsualVariance / squares, withTarget, noise);
    }

    // A ridge regression on two columns, of which an empty slot's is 0.
    private static Model Fit(int[] slots, double variance, double[] withTarget, double noise)
    {
        double Product(int one, int other) => one == Empty || other == Empty ? 0 : s_gram[one][other] / noise;

        double[] scores = Array.ConvertAll(slots, j => j == Empty ? 0 : withTarget[j] / noise);
        double a = Product(slots[0], slots[0]) + 1 / variance;
        double b = Product(slots[0], slots[1]);
        double d = Product(slots[1], slots[1]) + 1 / variance;
        double determinant = a * d - b * b;
        double[] slopes =
        [
            (d * scores[0] - b * scores[1]) / determinant,
            (a * scores[1] - b * scores[0]) / determinant,
        ];
        double likelihood =
            Math.Exp((slopes[0] * scores[0] + slopes[1] * scores[1]) / 2) / (variance * Math.Sqrt(determinant));

        int[] used = Array.FindAll(slots, j => j != Empty);
        double ofCount = MathNet.Numerics.SpecialFunctions.Beta(
            1 + used.Length,
            Sparsity.PriorEmptySlots + slots.Length - used.Length
        );
        double prior = used.Aggregate(ofCount, (product, j) => product * s_chances[j]);
        double Mean(int j) => slots.Zip(slopes).Where(slot => slot.First == j).Sum(slot => slot.Second);

        return new Model(slots, prior * likelihood, [Mean(0), Mean(1), Mean(2)]);
    }

    private sealed record Model(int[] Slots, double Odds, double[] Means);
}

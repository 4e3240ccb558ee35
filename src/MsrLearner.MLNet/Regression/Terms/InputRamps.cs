using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>The ramps of one input, placed by its own spread. They never see an outcome.</summary>
/// <param name="Line">Over its whole range.</param>
/// <param name="Factor">The same without its far tails, which a product would magnify.</param>
/// <param name="Steps">Over each stretch between two knots.</param>
/// <param name="Hinges">From every second knot to each end.</param>
internal sealed record InputRamps(Ramp Line, Ramp Factor, Ramp[] Steps, Ramp[] Hinges)
{
    private const int RowsForShape = 2000;
    private const double FarthestFactor = 3;

    public int Input => Line.Input;

    /// <summary>The hinges, each set to 0 at its knot.</summary>
    public IEnumerable<Ramp> Corners =>
        Hinges.Select(hinge => hinge with { Centre = hinge.Low == Line.Low ? hinge.High : hinge.Low });

    /// <summary>
    /// By step, the share of the rows just below or on it. Where many share a value, a step is likely.
    /// </summary>
    public double[] StepShares { get; init; } = [];

    /// <summary>Those of each input that varies among some rows.</summary>
    public static InputRamps[] Of(FeatureMatrix inputs, IEnumerable<int> among, int[] rows)
    {
        int[] some = Array.ConvertAll(Stats.Spread(rows.Length, RowsForShape), i => rows[i]);
        InputRamps? OfInput(int input)
        {
            double[] sorted = Dense.Gather(some, row => inputs[row][input]);
            Array.Sort(sorted);
            return sorted[0] < sorted[^1] ? Of(input, sorted) : null;
        }

        return [.. among.Select(OfInput).OfType<InputRamps>()];
    }

    /// <summary>The candidates of some inputs, which share a prior chance equally.</summary>
    public static Candidate[] Candidates(InputRamps[] inputs, double chance = 1) =>
        [.. inputs.SelectMany(input => input.Candidates(chance / inputs.Length))];

    /// <summary>
    /// One of the ramps, ready to multiply another. A step or a hinge is set to 0 on either side in turn, so that the
    /// product touches only the people on the other.
    /// </summary>
    public Ramp[] AsFactors(Ramp ramp) =>
        ramp == Line && Line != Factor ? [Factor] : [ramp with { Centre = ramp.Low }, ramp with { Centre = ramp.High }];

    private static bool IsTwoValued(double[] sorted) => sorted.All(value => value == sorted[0] || value == sorted[^1]);

    private static InputRamps Of(int input, double[] sorted)
    {
        Ramp Between(double low, double high, double unit)
        {
            var plain = new Ramp(input, low, high, Centre: 0, Scale: 1);
            return plain with
            {
                Centre = TensorPrimitives.Sum<double>(plain.Values(sorted)) / sorted.Length,
                Scale = 1 / unit,
            };
        }

        // As for an indicator, scaling a step to unit variance would let a few rows claim a huge effect.
        Ramp Step(double low, double high) => Between(low, high, (high - low) / 2);

        (double lowest, double highest) = (sorted[0], sorted[^1]);
        if (IsTwoValued(sorted))
        {
            Ramp only = Step(lowest, highest);
            return new InputRamps(only, only, [], []);
        }

        double mean = sorted.Average();
        double spread = Math.Sqrt(sorted.Average(value => Stats.Square(value - mean)));
        double[] knots = Knots(sorted);
        IEnumerable<double> corners = knots.Where((knot, k) => k % 2 == 1 && knot > lowest && knot < highest);
        int Below(double knot) => sorted.AsSpan().IndexOf(knot);

        Ramp[] ofSteps = [.. knots.Zip(knots.Skip(1), Step)];
        double[] counts = Array.ConvertAll(ofSteps, step => (double)(Below(step.High) - Below(step.Low)));
        return new InputRamps(
            Between(lowest, highest, spread),
            Between(mean - FarthestFactor * spread, mean + FarthestFactor * spread, spread),
            ofSteps,
            [.. corners.SelectMany(knot => new[] { Between(lowest, knot, spread), Between(knot, highest, spread) })]
        )
        {
            StepShares = Array.ConvertAll(counts, count => count / counts.Sum()),
        };
    }

    // Quantiles. A value that many share, such as a count of none, also gets the next one, for a step just above it.
    private static double[] Knots(double[] sorted)
    {
        const int Steps = Sparsity.StepsOfAnInput;
        double[] quantiles =
        [
            .. Enumerable.Range(0, Steps + 1).Select(k => sorted[(int)((k + 0.5) / (Steps + 1) * sorted.Length)]),
        ];
        IEnumerable<double> shared = quantiles.Where((value, k) => k > 0 && value == quantiles[k - 1]).Distinct();
        IEnumerable<double> next = shared.Select(value => sorted.FirstOrDefault(other => other > value, value));
        return [.. quantiles.Concat(next).Distinct().Order()];
    }

    /// <summary>The input's candidates, among which a straight line, a step and a hinge are equally likely.</summary>
    public Candidate[] Candidates(double chance)
    {
        static Candidate Bend(Ramp ramp, double own) => new(new Term(ramp), own) { IsBend = true };

        // Such a step, as from a count of none to some, is as plain a candidate as an indicator.
        static bool LeavesCommonValue(double share) => share >= Sparsity.ShareOfCommonValue;

        double ofKind = chance / (1 + Math.Sign(Steps.Length) + Math.Sign(Hinges.Length));
        return
        [
            new Candidate(new Term(Line), ofKind),
            .. Steps.Zip(StepShares, (step, share) =>
                Bend(step, ofKind * share) with
                {
                    IsBend = !LeavesCommonValue(share),
                }
            ),
            .. Hinges.Select(hinge => Bend(hinge, ofKind / Hinges.Length)),
        ];
    }
}

using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>The mean of boosted functions, one for each half-sample. Its variance is that between them.</summary>
internal sealed class TreesPart(EffectLayout layout, BoostedFunction[] functions) : IEffectPart
{
    // Laid out on first use, by when state from a file has been validated.
    private Forest Forest => field ??= new Forest(functions, layout.Columns);

    public void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted) => Forest.AddTo(x, levels);

    public IPartVariance NewVariance(Contrast contrast) =>
        new BetweenHalfSamples(Forest, layout, layout.Weights(contrast));

    public PartGraph Graph(Node x)
    {
        var trees = new TreesGraph(functions, x);
        double each = 1.0 / functions.Length;

        EffectNodes Of(Contrast contrast, Node shares)
        {
            double[][] toStudies = trees.ToStudies(layout.Studies, layout.Weights(contrast));
            Node shareOfSum = shares.With("MatMul", x.Graph.Matrix(toStudies));
            Node byFunction = (trees.Sums * shareOfSum).Dots(trees.ToFunctions());
            Node variance = each * (byFunction - each * byFunction.Sum()).Squared().Sum();
            return new EffectNodes(each * trees.Sums.Dots(toStudies), variance, Unshared: 0 * variance);
        }

        return trees.IsEmpty ? (_, shares) => new EffectNodes(0 * shares, 0 * shares.Sum(), 0 * shares.Sum()) : Of;
    }

    public void Validate(int featureCount, EffectLayout layout)
    {
        foreach (BoostedFunction function in functions)
        {
            function.Validate(featureCount, layout.Studies, layout.Columns);
        }
    }

    public IEnumerable<EffectTerm> Terms(Contrast contrast, int study, string[] features) => [];

    private sealed class BetweenHalfSamples(Forest forest, EffectLayout layout, double[] columnWeights) : IPartVariance
    {
        private readonly double[] _shareOfLevel = new double[layout.Levels];
        private readonly double[] _levels = new double[layout.Levels];
        private readonly double[] _byFunction = new double[forest.Functions.Length];

        public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight)
        {
            for (int column = 0; column < columnWeights.Length; column++)
            {
                for (int k = 0; k < shares.Length; k++)
                {
                    _shareOfLevel[layout.IndexOf(column, k)] = weight * shares[k] * columnWeights[column];
                }
            }

            Array.Clear(_levels);
            forest.AddTo(x, _levels, _shareOfLevel, _byFunction);
        }

        public SplitVariance Variance()
        {
            double mean = _byFunction.Average();
            return new SplitVariance(_byFunction.Average(value => Stats.Square(value - mean)));
        }

        public void Clear() => Array.Clear(_byFunction);
    }
}

using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>
/// A sum of a few terms that all studies share, for two arms. Its variance is that between its draws.
/// </summary>
internal sealed class TermsPart(EffectLayout layout, TermSum sum) : IEffectPart
{
    public void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted)
    {
        double value = sum.At(x);
        foreach (ref double level in levels[wanted])
        {
            level += value;
        }
    }

    public IPartVariance NewVariance(Contrast contrast) => new BetweenDraws(sum, layout.Weights(contrast)[0]);

    public PartGraph Graph(Node x)
    {
        Node values = TermsGraph.Values(sum, x);
        Node mean = TermsGraph.Of([sum.Mean], sum, values);
        Node variance = 1.0 / sum.Draws.Length * (TermsGraph.Of(sum.Draws, sum, values) - mean).Squared().Sum();
        return (contrast, shares) =>
        {
            Node effects = mean * x.Graph.Row(Dense.Filled(layout.Studies, layout.Weights(contrast)[0]));
            return new EffectNodes(effects, variance * shares.Sum().Squared(), Unshared: 0 * variance);
        };
    }

    public void Validate(int featureCount, EffectLayout layout)
    {
        Integrity.Require(layout.Columns == 1 && sum.Trend is not null, "a sum of terms");
        sum.Validate(featureCount);
    }

    // A step or a hinge can stand in for a line, so the slopes are those of the whole sum, and one curve is the rest.
    public IEnumerable<EffectTerm> Terms(Contrast contrast, int study, string[] features)
    {
        double sign = layout.Weights(contrast)[0];
        Trend trend = sum.Trend!;
        string[] names = [Basis.InterceptName, .. trend.Features.Select(feature => features[feature])];
        IEnumerable<EffectTerm> line = names.Select(
            (name, j) => new EffectTerm(name, sign * trend.Values[j], trend.Errors[j])
        );
        return [.. line, new EffectTerm("(Sparse): curve 1", sign, StandardError: 0)];
    }

    private sealed class BetweenDraws(TermSum sum, double sign) : IPartVariance
    {
        private readonly double[] _terms = new double[sum.Terms.Length];
        private double _people;

        public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight)
        {
            double total = 0;
            foreach (double share in shares)
            {
                total += sign * weight * share;
            }

            _people += total;
            sum.AddTerms(x, total, _terms);
        }

        public SplitVariance Variance()
        {
            double mean = sum.Mean.Of(_terms, _people);
            double squares = 0;
            foreach (TermDraw draw in sum.Draws)
            {
                squares += Stats.Square(draw.Of(_terms, _people) - mean);
            }

            return new SplitVariance(squares / sum.Draws.Length);
        }

        public void Clear()
        {
            _people = 0;
            Array.Clear(_terms);
        }
    }
}

using MsrLearner.MLNet.Regression.Terms;

namespace MsrLearner.MLNet.Method.Graphs;

/// <summary>A <see cref="TermSum"/> as a graph.</summary>
internal static class TermsGraph
{
    /// <summary>The constant 1, and then each term.</summary>
    public static Node Values(TermSum sum, Node x)
    {
        Term[] terms = [new(Ramp.One), .. sum.Terms];
        Node inputs = x;
        if (sum.Indices is [var first, ..])
        {
            Node features = x.First(first.Length, axis: 1);
            inputs = x.Graph.Join(1, [features, features.Dots(sum.Indices)]);
        }

        Node firsts = Ramps([.. terms.Select(term => term.First)], inputs);
        return firsts * Ramps([.. terms.Select(term => term.Second ?? Ramp.One)], inputs);
    }

    /// <summary>Each of some draws, from those values.</summary>
    public static Node Of(TermDraw[] draws, TermSum sum, Node values) =>
        values.Dots(Array.ConvertAll(draws, draw => (double[])[draw.Level, .. draw.Spread(sum.Terms.Length)]));

    private static Node Ramps(Ramp[] ramps, Node x)
    {
        Node Each(Func<Ramp, double> value) => x.Graph.Row(ramps.Select(value));

        Node inputs = x.Pick(ramps.Select(ramp => ramp.Input));
        Node held = inputs.With("Max", Each(ramp => ramp.Low)).With("Min", Each(ramp => ramp.High));
        return (held - Each(ramp => ramp.Centre)) * Each(ramp => ramp.Scale);
    }
}

using System.Numerics;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>Some terms' ramps side by side, so that one person's values are found a vector at a time.</summary>
internal sealed class TermTable
{
    private readonly int _terms;

    // Every first factor and then every second, each padded to whole vectors.
    private readonly int[] _inputs;
    private readonly double[] _lows;
    private readonly double[] _highs;
    private readonly double[] _centres;
    private readonly double[] _scales;

    public TermTable(Term[] terms)
    {
        _terms = terms.Length;
        Ramp[] padding = [.. Enumerable.Repeat(Ramp.One, -terms.Length & (Vector<double>.Count - 1))];
        IEnumerable<Ramp> firsts = terms.Select(term => term.First);
        IEnumerable<Ramp> seconds = terms.Select(term => term.Second ?? Ramp.One);
        Ramp[] ramps = [.. firsts, .. padding, .. seconds, .. padding];
        _inputs = Array.ConvertAll(ramps, ramp => ramp.Input);
        _lows = Array.ConvertAll(ramps, ramp => ramp.Low);
        _highs = Array.ConvertAll(ramps, ramp => ramp.High);
        _centres = Array.ConvertAll(ramps, ramp => ramp.Centre);
        _scales = Array.ConvertAll(ramps, ramp => ramp.Scale);
    }

    /// <summary>Adds a multiple of each term's value.</summary>
    public void Add(ReadOnlySpan<double> inputs, double weight, Span<double> sums)
    {
        Span<double> values = _inputs.Length <= 1024 ? stackalloc double[_inputs.Length] : new double[_inputs.Length];
        for (int j = 0; j < values.Length; j++)
        {
            values[j] = inputs[_inputs[j]];
        }

        for (int j = 0; j < values.Length; j += Vector<double>.Count)
        {
            Vector<double> raised = Vector.Max(new Vector<double>(values[j..]), new Vector<double>(_lows, j));
            Vector<double> held = Vector.Min(raised, new Vector<double>(_highs, j));
            ((held - new Vector<double>(_centres, j)) * new Vector<double>(_scales, j)).CopyTo(values[j..]);
        }

        ReadOnlySpan<double> seconds = values[(values.Length / 2)..];
        for (int j = 0; j < _terms; j++)
        {
            sums[j] += weight * values[j] * seconds[j];
        }
    }
}

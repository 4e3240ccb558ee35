using System.Numerics;
using System.Runtime.InteropServices;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>Some terms' ramps side by side, so that one person's values are found a vector at a time.</summary>
internal sealed class TermTable
{
    private readonly int _terms;

    // Every first factor and then every second, each padded to whole vectors.
    private readonly int[] _inputs;
    private readonly Vector<double>[] _lows;
    private readonly Vector<double>[] _highs;
    private readonly Vector<double>[] _centres;
    private readonly Vector<double>[] _scales;

    public TermTable(Term[] terms)
    {
        _terms = terms.Length;
        Ramp[] padding = [.. Enumerable.Repeat(Ramp.One, -terms.Length & (Vector<double>.Count - 1))];
        IEnumerable<Ramp> firsts = terms.Select(term => term.First);
        IEnumerable<Ramp> seconds = terms.Select(term => term.Second ?? Ramp.One);
        Ramp[] ramps = [.. firsts, .. padding, .. seconds, .. padding];
        _inputs = Array.ConvertAll(ramps, ramp => ramp.Input);
        _lows = InVectors(ramps, ramp => ramp.Low);
        _highs = InVectors(ramps, ramp => ramp.High);
        _centres = InVectors(ramps, ramp => ramp.Centre);
        _scales = InVectors(ramps, ramp => ramp.Scale);
    }

    /// <summary>Adds a multiple of each term's value.</summary>
    public void Add(ReadOnlySpan<double> inputs, double weight, Span<double> sums)
    {
        Span<double> values = _inputs.Length <= 1024 ? stackalloc double[_inputs.Length] : new double[_inputs.Length];
        int[] places = _inputs;
        for (int j = 0; j < places.Length; j++)
        {
            values[j] = inputs[places[j]];
        }

        Span<Vector<double>> ramps = MemoryMarshal.Cast<double, Vector<double>>(values);
        for (int v = 0; v < ramps.Length; v++)
        {
            Vector<double> raised = Vector.ConditionalSelect(Vector.LessThan(ramps[v], _lows[v]), _lows[v], ramps[v]);
            Vector<double> held = Vector.ConditionalSelect(Vector.GreaterThan(raised, _highs[v]), _highs[v], raised);
            ramps[v] = (held - _centres[v]) * _scales[v];
        }

        ReadOnlySpan<Vector<double>> seconds = ramps[(ramps.Length / 2)..];
        for (int v = 0; v < seconds.Length; v++)
        {
            ramps[v] *= seconds[v];
        }

        Dense.AddScaled(sums[.._terms], weight, values[.._terms]);
    }

    private static Vector<double>[] InVectors(Ramp[] ramps, Converter<Ramp, double> part)
    {
        ReadOnlySpan<double> values = Array.ConvertAll(ramps, part);
        return MemoryMarshal.Cast<double, Vector<double>>(values).ToArray();
    }
}

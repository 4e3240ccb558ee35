using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Keeps each thread's last answer of a function. Every candidate for the outcome model is read at the propensity, so
/// that is asked for several times over for one person.
/// </summary>
internal sealed class LastAnswer(StudyFunction function)
{
    [ThreadStatic]
    private static Entry? s_last;

    // Stands for the function, which an idle thread would otherwise keep alive.
    private readonly object _token = new();

    /// <summary>A <see cref="StudyFunction"/>.</summary>
    public void At(ReadOnlySpan<float> x, int first, Span<double> values)
    {
        Entry? last = s_last;
        bool hasRoom = last is not null && last.Person.Length == x.Length && last.Values.Length == values.Length;
        if (hasRoom && last!.Token == _token && last.First == first && x.SequenceEqual(last.Person))
        {
            last.Values.CopyTo(values);
            return;
        }

        function(x, first, values);
        last = s_last = hasRoom ? last! : new Entry(new float[x.Length], new double[values.Length]);
        last.Token = _token;
        last.First = first;
        x.CopyTo(last.Person);
        values.CopyTo(last.Values);
    }

    private sealed record Entry(float[] Person, double[] Values)
    {
        public object? Token { get; set; }

        public int First { get; set; }
    }
}

using System.Numerics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// One input, held between two values and then standardised. Over the input's whole range it is a straight line, over
/// one end of it a hinge, and over a short stretch a step.
/// </summary>
internal sealed record Ramp(int Input, double Low, double High, double Centre, double Scale)
{
    /// <summary>The constant 1, which stands in for a second factor.</summary>
    public static Ramp One { get; } = new(Input: 0, Low: 1, High: 1, Centre: 0, Scale: 1);

    /// <summary>Its value at each input, times a multiplier. The values may overwrite the multipliers.</summary>
    public void Fill(double[] inputs, double[] multipliers, double[] values)
    {
        int i = 0;
        for (; i + Vector<double>.Count <= inputs.Length; i += Vector<double>.Count)
        {
            Vector<double> raised = Vector.Max(new Vector<double>(inputs, i), new Vector<double>(Low));
            Vector<double> held = Vector.Min(raised, new Vector<double>(High));
            ((held - new Vector<double>(Centre)) * Scale * new Vector<double>(multipliers, i)).CopyTo(values, i);
        }

        for (; i < inputs.Length; i++)
        {
            values[i] = (Math.Clamp(inputs[i], Low, High) - Centre) * Scale * multipliers[i];
        }
    }

    public double[] Values(double[] inputs)
    {
        double[] values = Dense.Filled(inputs.Length, 1);
        Fill(inputs, values, values);
        return values;
    }

    public void Validate(int inputs) => Integrity.Require(Input >= 0 && Input < inputs && Low <= High, "a term");
}

/// <summary>A ramp, or the product of two.</summary>
internal sealed record Term(Ramp First, Ramp? Second = null)
{
    internal Ramp[] Factors => Second is null ? [First] : [First, Second];
}

/// <summary>A term that a sum may take, with the prior chance that any one term of the sum is this one.</summary>
internal sealed record Candidate(Term Term, double Chance)
{
    /// <summary>Whether it is a step or a hinge that gets a column only where its input shows evidence.</summary>
    public bool IsBend { get; init; }
}

/// <summary>A term of one of a problem's sums, which is a column of its design.</summary>
internal sealed record SumTerm(int Summand, Term Term);

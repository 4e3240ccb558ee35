using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>One draw of a function: a level, plus a few terms.</summary>
/// <param name="Level">The constant.</param>
/// <param name="Places">Which of the sum's terms it has.</param>
/// <param name="Coefficients">Theirs.</param>
internal sealed record TermDraw(double Level, int[] Places, double[] Coefficients)
{
    /// <summary>The draw's value, from those of all the sum's terms and of the constant 1.</summary>
    public double Of(ReadOnlySpan<double> terms, double ones = 1)
    {
        double value = Level * ones;
        for (int i = 0; i < Places.Length; i++)
        {
            value += Coefficients[i] * terms[Places[i]];
        }

        return value;
    }

    /// <summary>The coefficient of each of so many terms.</summary>
    public double[] Spread(int terms)
    {
        var all = new double[terms];
        for (int i = 0; i < Places.Length; i++)
        {
            all[Places[i]] += Coefficients[i];
        }

        return all;
    }
}

/// <summary>A function that is a sum of a few terms, as draws from its posterior. Its value is their mean.</summary>
internal sealed record TermSum(Term[] Terms, TermDraw[] Draws)
{
    private Derived<TermSum, TermDraw> _mean;
    private Derived<TermSum, TermTable> _table;

    /// <summary>The mean of the draws, with a coefficient for every term.</summary>
    internal TermDraw Mean => _mean.Of(this, static sum => sum.Average());

    /// <summary>Slopes on every feature. Each gives one more input, numbered after the features.</summary>
    public double[][] Indices
    {
        get => field ?? [];
        init;
    }

    /// <summary>Absent from the fits that only serve cross-validation, and from sums that are no effect.</summary>
    public Trend? Trend { get; init; }

    public double At(ReadOnlySpan<float> x)
    {
        Span<double> terms = Terms.Length <= 1024 ? stackalloc double[Terms.Length] : new double[Terms.Length];
        AddTerms(x, weight: 1, terms);
        return Mean.Level + Dense.Dot(Mean.Coefficients, terms);
    }

    /// <summary>Adds a multiple of each term's value for one person.</summary>
    public void AddTerms(ReadOnlySpan<float> x, double weight, Span<double> sums)
    {
        int features = Indices is [var first, ..] ? first.Length : x.Length;
        int count = features + Indices.Length;
        Span<double> inputs = count <= 512 ? stackalloc double[count] : new double[count];
        for (int j = 0; j < features; j++)
        {
            inputs[j] = x[j];
        }

        Dense.AddTimes(Indices, inputs[..features], inputs[features..]);
        _table.Of(this, static sum => new TermTable(sum.Terms)).Add(inputs, weight, sums);
    }

    /// <summary>The same, less the terms that no draw has.</summary>
    public TermSum WithoutUnusedTerms()
    {
        int[] used = [.. Draws.SelectMany(draw => draw.Places).Distinct().Order()];
        TermDraw Renumbered(TermDraw draw) =>
            draw with
            {
                Places = Array.ConvertAll(draw.Places, place => Array.BinarySearch(used, place)),
            };

        return this with
        {
            Terms = Array.ConvertAll(used, place => Terms[place]),
            Draws = Array.ConvertAll(Draws, Renumbered),
        };
    }

    /// <summary>The same function times a factor.</summary>
    public TermSum Times(double factor)
    {
        TermDraw Scaled(TermDraw draw) =>
            new(factor * draw.Level, draw.Places, Array.ConvertAll(draw.Coefficients, value => factor * value));

        return this with
        {
            Draws = Array.ConvertAll(Draws, Scaled),
        };
    }

    /// <summary>The same function plus a constant.</summary>
    public TermSum Plus(double level) =>
        this with
        {
            Draws = Array.ConvertAll(Draws, draw => draw with { Level = draw.Level + level }),
        };

    /// <summary>The mean alone, where its variance is not wanted.</summary>
    public TermSum WithoutDraws() => this with { Draws = [Mean] };

    /// <summary>The same, with each draw moved so that it is 0 where the terms have the given values.</summary>
    public TermSum CentredAt(double[] terms) =>
        this with
        {
            Draws = Array.ConvertAll(Draws, draw => draw with { Level = draw.Level - draw.Of(terms) }),
        };

    public void Validate(int features)
    {
        bool IsWhole(TermDraw draw) =>
            draw.Places.Length == draw.Coefficients.Length && draw.Places.All(j => j >= 0 && j < Terms.Length);

        Integrity.Require(Draws.Length > 0 && Draws.All(IsWhole), "a sum of terms");
        Integrity.RequireMatrix(Indices, Indices.Length, features, "a sum of terms");
        Trend?.Validate(features);
        foreach (Ramp ramp in Terms.SelectMany(term => term.Factors))
        {
            ramp.Validate(features + Indices.Length);
        }
    }

    private TermDraw Average()
    {
        var coefficients = new double[Terms.Length];
        foreach (TermDraw draw in Draws)
        {
            Dense.AddScaled(coefficients, 1.0 / Draws.Length, draw.Spread(Terms.Length));
        }

        return new TermDraw(Draws.Average(draw => draw.Level), [.. Enumerable.Range(0, Terms.Length)], coefficients);
    }
}

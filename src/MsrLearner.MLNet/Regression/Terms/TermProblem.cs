using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>target = the level of the row's cell + Σ multiplier × a sum of a few terms + noise.</summary>
internal sealed record TermProblem
{
    /// <summary>What the terms read.</summary>
    public required FeatureMatrix Inputs { get; init; }

    /// <summary>Those to learn from, each of positive weight.</summary>
    public required int[] Rows { get; init; }

    public required Folds Folds { get; init; }

    /// <summary>By row, in units in which the noise is about 1.</summary>
    public required double[] Target { get; init; }

    public required double[] Weights { get; init; }

    /// <summary>By row, numbered from 0. Only differences within a cell inform the terms.</summary>
    public required int[] Cells { get; init; }

    public required Summand[] Summands { get; init; }

    /// <summary>Whether the weights are already one over the noise, as a likelihood's are.</summary>
    public bool IsNoiseKnown { get; init; }

    /// <summary>What clusters and weights cost in precision.</summary>
    public double DesignEffect { get; init; } = 1;
}

/// <summary>One of a problem's sums.</summary>
/// <param name="Candidates">Its possible terms.</param>
/// <param name="MostTerms">How many it may have at once.</param>
/// <param name="UsualVariance">A first guess at the variance of their coefficients, over the noise.</param>
internal sealed record Summand(Candidate[] Candidates, int MostTerms, double UsualVariance)
{
    /// <summary>What multiplies the sum in a row.</summary>
    public Func<int, double> Multiplier { get; init; } = _ => 1;

    /// <summary>The inputs whose products it may also take; none for no products at all.</summary>
    public InputRamps[] Factors { get; init; } = [];
}

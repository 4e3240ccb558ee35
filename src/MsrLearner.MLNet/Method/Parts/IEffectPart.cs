using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>
/// One term of the sum that makes a form of effect. It gives a level for each column of the arms in each study: with
/// two arms that is the effect, and with more, the effects are the levels' differences.
/// </summary>
internal interface IEffectPart
{
    /// <summary>Adds the part's value for one person.</summary>
    /// <param name="x">The features.</param>
    /// <param name="levels">By column, and then study.</param>
    /// <param name="wanted">The studies whose levels will be read. The part may skip the others.</param>
    void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted);

    /// <summary>Starts a sum of the part's effect over people, for its variance.</summary>
    IPartVariance NewVariance(Contrast contrast);

    /// <summary>The value and the variance as a graph of the features, for export.</summary>
    PartGraph Graph(Node x);

    /// <summary>Throws unless state that was read from a file can be scored.</summary>
    void Validate(int featureCount, EffectLayout layout);

    /// <summary>The part's entries in the list of one study's coefficients.</summary>
    IEnumerable<EffectTerm> Terms(Contrast contrast, int study, string[] features);

    /// <summary>A fast path: the levels of many rows at once. Without it, they are taken row by row.</summary>
    /// <returns>By column and wanted study, and then row.</returns>
    double[][]? LevelsOf(EffectRows rows) => null;

    /// <summary>
    /// A fast path: the variance of each of several people's Σ_k share_k τ_k(x). Without it, they are taken one by one.
    /// </summary>
    SplitVariance[]? VariancesOf(float[][] people, double[][] shares, Contrast contrast) => null;

    /// <summary>A fast path, if the part is linear in the features.</summary>
    /// <returns>By column and study: an intercept, and then a slope on each of so many inputs.</returns>
    double[][]? AsLinear(int inputs) => null;
}

/// <summary>The variance of Σ_i weight_i Σ_k share_ik τ_k(x_i), for one part's τ.</summary>
internal interface IPartVariance
{
    void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight);

    SplitVariance Variance();

    /// <summary>Forgets everyone.</summary>
    void Clear();
}

/// <summary>Builds one contrast's nodes, given each study's share in each person's effect.</summary>
internal delegate EffectNodes PartGraph(Contrast contrast, Node shares);

/// <param name="Effects">People by studies.</param>
/// <param name="Variance">That of each person's effects, summed by their shares.</param>
/// <param name="Unshared">The part of that which is independent between studies.</param>
internal readonly record struct EffectNodes(Node Effects, Node Variance, Node Unshared);

/// <summary>One coefficient of an effect, in the features' own units.</summary>
internal sealed record EffectTerm(string Name, double Value, double StandardError);

/// <summary>Rows whose levels are wanted together.</summary>
/// <param name="Features">Those of all rows.</param>
/// <param name="Group">The rows.</param>
/// <param name="Studies">The studies whose levels are wanted.</param>
/// <param name="BasisColumns">The form's basis on these rows, if it is at hand.</param>
internal sealed record EffectRows(
    FeatureMatrix Features,
    RowGroup Group,
    Range Studies,
    double[][]? BasisColumns = null
);

using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Variances;

/// <summary>
/// The covariance of per-study coefficients, as Scale × (blockdiag(Blocks) + Loadings × Core × Loadingsᵀ),
/// whose size is linear in the number of studies. Without loadings, Core is over all studies' coefficients end to end.
/// </summary>
internal sealed record CoefficientCovariance
{
    private Derived<CoefficientCovariance, BlockVariances> _inBlocks;

    public double Scale { get; set; } = 1;

    /// <summary>Whether every study has the same coefficients, which are then described once.</summary>
    public bool IsOneEffect { get; init; }

    /// <summary>The basis columns that are described; by default, all.</summary>
    public int[]? Columns { get; init; }

    /// <summary>Without loadings, the end-to-end positions that Core describes; by default, all.</summary>
    public int[]? Entries { get; init; }

    public double[][][]? Blocks { get; init; }

    public double[][][]? Loadings { get; init; }

    public double[][]? Core { get; init; }

    /// <summary>The blocks alone: what is independent between studies.</summary>
    internal CoefficientCovariance Unshared => this with { Loadings = null, Core = null };

    /// <summary>A fast path, for people whose gradient in each study is a multiple of one vector.</summary>
    internal BlockVariances InBlocks => _inBlocks.Of(this, static covariance => new BlockVariances(covariance));

    /// <summary>The variance of Σ_k gradient[k] · β_k.</summary>
    public double Variance(double[][] gradient) => Split(gradient).Whole;

    /// <summary>The same, with its unshared part.</summary>
    public SplitVariance Split(double[][] gradient)
    {
        gradient = IsOneEffect ? [SumOfStudies(gradient)] : gradient;
        gradient = Columns is null
            ? gradient
            : Array.ConvertAll(gradient, row => Array.ConvertAll(Columns, j => row[j]));
        double unshared = 0;
        for (int k = 0; Blocks is not null && k < gradient.Length; k++)
        {
            unshared += gradient[k].AsSpan().ContainsAnyExcept(0) ? Dense.QuadraticForm(Blocks[k], gradient[k]) : 0;
        }

        return Scaled(unshared, Core is null ? 0 : Dense.QuadraticForm(Core, InCoreTerms(gradient, Core.Length)));
    }

    /// <summary>A variance from its quadratic forms in the blocks and in the core.</summary>
    public SplitVariance Scaled(double ofBlocks, double ofCore) =>
        new(Scale * Math.Max(0, ofBlocks + ofCore), Scale * Math.Max(0, ofBlocks));

    public void Validate(int studies, int width)
    {
        const string Part = "a covariance";
        Integrity.Require(Scale >= 0 && (Columns is null || Columns.All(j => j >= 0 && j < width)), Part);
        (studies, width) = (IsOneEffect ? 1 : studies, Columns?.Length ?? width);
        Integrity.Require(
            (Blocks is null || Blocks.Length == studies)
                && (Loadings is null || (Loadings.Length == studies && Core is not null)),
            Part
        );
        Integrity.Require(Entries is null || Entries.All(entry => entry >= 0 && entry < studies * width), Part);
        Array.ForEach(Blocks ?? [], block => Integrity.RequireMatrix(block, width, width, Part));
        Array.ForEach(Loadings ?? [], loading => Integrity.RequireMatrix(loading, width, Core!.Length, Part));
        if (Core is not null)
        {
            int size = Loadings is not null ? Core.Length : Entries?.Length ?? studies * width;
            Integrity.RequireMatrix(Core, size, size, Part);
        }
    }

    private static double[] SumOfStudies(double[][] gradient) =>
        [.. gradient[0].Select((_, j) => gradient.Sum(row => row[j]))];

    private double[] InCoreTerms(double[][] gradient, int size)
    {
        int width = gradient[0].Length;
        var terms = new double[size];
        for (int i = 0; Loadings is null && i < size; i++)
        {
            int entry = Entries is null ? i : Entries[i];
            terms[i] = gradient[entry / width][entry % width];
        }

        for (int k = 0; Loadings is not null && k < gradient.Length; k++)
        {
            Dense.AddCombination(terms, gradient[k], Loadings[k]);
        }

        return terms;
    }
}

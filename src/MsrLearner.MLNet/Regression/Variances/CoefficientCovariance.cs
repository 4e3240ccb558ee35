using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Variances;

/// <summary>
/// The covariance of per-study coefficients, as Scale × (blockdiag(Blocks) + Loadings × Core × Loadingsᵀ),
/// whose size is linear in the number of studies. Without loadings, Core is over all studies' coefficients end to end.
/// </summary>
internal sealed record CoefficientCovariance
{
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

    public double UnsharedVariance(double[][] gradient) => Unshared.Variance(gradient);

    /// <summary>The variance of Σ_k gradient[k] · β_k.</summary>
    public double Variance(double[][] gradient)
    {
        gradient = IsOneEffect
            ?
            [
                [.. gradient[0].Select((_, j) => gradient.Sum(row => row[j]))],
            ]
            : gradient;
        gradient = Columns is null
            ? gradient
            : Array.ConvertAll(gradient, row => Array.ConvertAll(Columns, j => row[j]));
        double variance = 0;
        for (int k = 0; Blocks is not null && k < gradient.Length; k++)
        {
            variance += gradient[k].AsSpan().ContainsAnyExcept(0) ? Dense.QuadraticForm(Blocks[k], gradient[k]) : 0;
        }

        return Scale
            * Math.Max(
                0,
                variance + (Core is null ? 0 : Dense.QuadraticForm(Core, InCoreTerms(gradient, Core.Length)))
            );
    }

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
            for (int j = 0; j < width; j++)
            {
                if (gradient[k][j] != 0)
                {
                    Dense.AddScaled(terms, gradient[k][j], Loadings[k][j]);
                }
            }
        }

        return terms;
    }
}

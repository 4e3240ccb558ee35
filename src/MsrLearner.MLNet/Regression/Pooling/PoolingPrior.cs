using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>Coefficients that share one prior variance.</summary>
/// <param name="Family">Groups of one family learn together how many of them matter, and how much.</param>
/// <param name="Columns">
/// Shared coefficients, or with <paramref name="IsDeviation"/> the one column whose study deviations are meant.
/// </param>
/// <param name="IsDeviation">Whether the group is δ_1j … δ_Kj.</param>
internal sealed record PriorGroup(PriorFamily Family, int[] Columns, bool IsDeviation);

/// <param name="Name">Tells families apart.</param>
/// <param name="MayVanish">Whether a member may be exactly zero.</param>
/// <param name="ScreenedOut">Members that were left out of the design because they showed nothing.</param>
internal sealed record PriorFamily(string Name, bool MayVanish, int ScreenedOut = 0)
{
    /// <summary>
    /// A variance that is given and not learned: a wide one keeps a coefficient finite where the data does not.
    /// </summary>
    public double? FixedVariance { get; init; }

    /// <summary>Where the learning of any other starts.</summary>
    public double FirstVariance { get; init; } = 0.01;
}

/// <summary>Builds the prior groups of β_k = β_0 + δ_k.</summary>
internal static class PoolingPrior
{
    public static PriorGroup Wide(int column, double variance) =>
        new(new PriorFamily("wide", false) { FixedVariance = variance }, [column], false);

    /// <summary>
    /// The groups for a basis repeated for each column of the arms. Only differences of several arms' levels are
    /// determined, so those get a wide prior.
    /// </summary>
    public static IEnumerable<PriorGroup> ForArms(
        Basis basis,
        ArmCoding coding,
        int offset,
        int studies,
        bool curvesDeviate
    ) =>
        Enumerable
            .Range(0, coding.Columns)
            .Select(column => offset + column * basis.Width)
            .SelectMany(start =>
                For(basis, "effect", start, studies, curvesDeviate).Concat(coding.Columns > 1 ? [Wide(start, 100)] : [])
            );

    /// <summary>
    /// The groups for a basis whose columns start at <paramref name="offset"/>. The shared intercept is in none, so it
    /// is free.
    /// </summary>
    public static IEnumerable<PriorGroup> For(Basis basis, string name, int offset, int studies, bool curvesDeviate)
    {
        int screenedOut = basis.ScreenedOut;
        PriorFamily slopes = new(name + " slopes", true, screenedOut),
            slopeDeviations = new(name + " slope deviations", true, screenedOut);
        PriorFamily curves = new(name + " curves", true, basis.CurvesScreenedOut),
            curveDeviations = new(name + " curve deviations", true);
        var groups = new List<PriorGroup> { new(new PriorFamily(name + " level deviations", false), [offset], true) };
        for (int column = 1; column <= basis.Features.Length; column++)
        {
            groups.Add(new PriorGroup(slopes, [offset + column], false));
            groups.Add(new PriorGroup(slopeDeviations, [offset + column], true));
        }

        foreach (int[] columns in basis.CurveGroups())
        {
            groups.Add(new PriorGroup(curves, Array.ConvertAll(columns, column => offset + column), false));
            groups.AddRange(
                columns
                    .Where(_ => curvesDeviate)
                    .Select(column => new PriorGroup(curveDeviations, [offset + column], true))
            );
        }

        if (basis.Smooth is { } smooth)
        {
            int[] columns = [.. Enumerable.Range(offset + basis.FirstSmooth, smooth.Width)];
            var smoothDeviations = new PriorFamily(name + " smooth deviations", true);
            groups.Add(new PriorGroup(new PriorFamily(name + " smooth", false), columns, false));
            groups.AddRange(
                columns
                    .Take(Smoothness.MostDeviatingTerms)
                    .Select(column => new PriorGroup(smoothDeviations, [column], true))
            );
        }

        return groups.Where(group => studies > 1 || !group.IsDeviation);
    }
}

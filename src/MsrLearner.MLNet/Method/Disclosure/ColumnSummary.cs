namespace MsrLearner.MLNet.Method.Disclosure;

// Its property names are part of the format of federation's messages.

/// <summary>
/// A column as its levels, its few values or its quantiles; as none of them, if hardly anyone has it.
/// </summary>
/// <param name="Name">The plan's name for it.</param>
/// <param name="Missing">The people without a value. Blurred, unless it is none or all.</param>
internal sealed record ColumnSummary(string Name, int Missing)
{
    public static readonly double[] Probabilities = [0, 0.1, 0.25, 0.5, 0.75, 0.9, 1];

    public string[]? Levels { get; init; }

    public double[]? Values { get; init; }

    /// <summary>The people with each level or value. Blurred, so they need not add up.</summary>
    public int[]? Counts { get; init; }

    /// <summary>Rounded. The ends are not the extremes: several people lie at or beyond each.</summary>
    public double[]? Quantiles { get; init; }

    public double? Mean { get; init; }

    internal bool IsAbsent => Counts is null && Quantiles is null;

    internal bool IsValid(int rows)
    {
        if (Missing < 0 || Missing > rows)
        {
            return false;
        }

        return (Counts, Levels, Values, Quantiles) switch
        {
            (null, null, null, null) => Missing == rows,
            (null, null, null, { } quantiles) => Missing < rows && Mean is not null && AreValid(quantiles),
            ({ } counts, { } levels, null, null) => Mean is null && AreOneEach(counts, levels.Distinct().Count()),
            ({ } counts, null, { } values, null) => Mean is not null && AreOneEach(counts, values.Length),
            _ => false,
        };

        static bool AreValid(double[] quantiles) =>
            quantiles.Length == Probabilities.Length && quantiles.SequenceEqual(quantiles.Order());

        bool AreOneEach(int[] counts, int kinds) =>
            Missing < rows
            && counts.Length > 0
            && counts.Length == kinds
            && counts.All(count => count > 0)
            && counts.Sum(count => (long)count) < int.MaxValue;
    }
}

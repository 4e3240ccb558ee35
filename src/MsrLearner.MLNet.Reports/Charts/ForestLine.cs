namespace MsrLearner.MLNet.Reports.Charts;

/// <summary>What a line of a forest plot stands for, which decides how it is drawn.</summary>
internal enum ForestKind
{
    /// <summary>One group's estimate: a square.</summary>
    Single,

    /// <summary>The same, but of less standing.</summary>
    Faint,

    /// <summary>An average of the others: a diamond.</summary>
    Overall,

    /// <summary>A prediction interval: a bar.</summary>
    Prediction,

    /// <summary>A title over the next lines.</summary>
    Title,
}

/// <summary>One line of a forest plot.</summary>
/// <param name="Name">Who it is about.</param>
/// <param name="Estimate">In the axis's units; null if there is nothing to draw.</param>
/// <param name="Text">The estimate in figures, or why there is none.</param>
internal sealed record ForestLine(string Name, Estimate? Estimate, string Text)
{
    public ForestKind Kind { get; init; }

    /// <summary>The size of each of the two arms, with its events; empty if those are not known.</summary>
    public string[] Counts { get; init; } = [];

    /// <summary>Its share in the overall estimate.</summary>
    public double? Weight { get; init; }

    public string WeightText => Weight is { } share ? (share < 0.0005 ? "<0.1%" : $"{100 * share:0.0}%") : "";
}

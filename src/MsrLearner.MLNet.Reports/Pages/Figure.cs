namespace MsrLearner.MLNet.Reports.Pages;

/// <summary>A chart and its caption.</summary>
/// <param name="Name">What to call its file.</param>
/// <param name="Svg">The chart.</param>
/// <param name="Caption">How to read it.</param>
internal sealed record Figure(string Name, string Svg, string Caption)
{
    /// <summary>For a chart as wide as the page, the same laid out for a phone.</summary>
    public string? NarrowSvg { get; init; }
}

namespace MsrLearner.MLNet.Reports;

/// <summary>What a report should say that the pipeline does not know.</summary>
public sealed record ReportOptions
{
    /// <summary>Warnings from before the fit, such as those of reading the file.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Findings from before the fit, such as those on dropped rows, to show first with the fit's own.</summary>
    public IReadOnlyList<DataFinding> Findings { get; init; } = [];

    /// <summary>The rows that were left out before the fit.</summary>
    public int RowsDropped { get; init; }

    /// <summary>The word for the value that counts as 1 in a 0/1 outcome.</summary>
    public string? Event { get; init; }

    /// <summary>
    /// The held-out checks, from <see cref="CausalCatalog.Evaluate"/> on new rows. By default they are the fit's own, which
    /// are not saved: the report of a loaded model then says that it has none.
    /// </summary>
    public EffectEvaluation? Evaluation { get; init; }

    /// <summary>The command or code that repeats the analysis.</summary>
    public string? Command { get; init; }

    /// <summary>Changes each warning. Warnings put the names of options in backticks, which an application can turn into its own.</summary>
    public Func<string, string>? Reword { get; init; }
}

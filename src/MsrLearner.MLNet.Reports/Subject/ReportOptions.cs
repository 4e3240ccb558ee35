namespace MsrLearner.MLNet.Reports;

/// <summary>What a report should say that the pipeline does not know.</summary>
public sealed record ReportOptions
{
    /// <summary>Warnings from before the fit, such as those of reading the file.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>More such warnings, whose options <see cref="OptionWords"/> can name.</summary>
    public IReadOnlyList<Notice> Notices { get; init; } = [];

    /// <summary>
    /// Findings from before the fit, such as those on dropped rows, to show first with the fit's own.
    /// </summary>
    public IReadOnlyList<DataFinding> Findings { get; init; } = [];

    /// <summary>The rows that were left out before the fit.</summary>
    public int RowsDropped { get; init; }

    /// <summary>The files that were read, and the rows that were left out in reading them.</summary>
    public DataSource? Source { get; init; }

    /// <summary>The word for the value that counts as 1 in a 0/1 outcome, if the fit's labels do not have it.</summary>
    public string? Event { get; init; }

    /// <summary>
    /// The held-out checks, from <c>Causal().Evaluate</c> on new rows. By default they are the fit's own, which
    /// are not saved: the report of a loaded model then says that it has none.
    /// </summary>
    public EffectEvaluation? Evaluation { get; init; }

    /// <summary>The command or code that repeats the analysis.</summary>
    public string? Command { get; init; }

    /// <summary>An application's own name for an option that a warning names; null leaves it as it is.</summary>
    public Func<OptionName, string?>? OptionWords { get; init; }

    /// <summary>
    /// Changes each warning. Warnings put the names of options in backticks, which an application can turn into its
    /// own.
    /// </summary>
    public Func<string, string>? Reword { get; init; }

    /// <summary>The studies with no hidden confounding. Those whose propensity was given count too.</summary>
    public IReadOnlyList<string> Randomised { get; init; } = [];

    /// <summary>
    /// The strength of hidden confounder to give bounds for: the share that it explains of the residual variance of
    /// both outcome and treatment.
    /// </summary>
    public double Confounding { get; init; } = 0.05;

    /// <summary>
    /// The columns by which to report average effects. The report's data must then be the evaluation's rows, in order.
    /// </summary>
    public IReadOnlyList<SubgroupRequest> Subgroups { get; init; } = [];

    internal string Worded(Notice notice)
    {
        // Reword is promised every option in backticks, even one for which the library has other words.
        string? WordsFor(OptionName option) =>
            OptionWords?.Invoke(option) ?? (Reword is null ? null : new OptionName(option.Name).Words);

        string text = notice.ToString(WordsFor);
        return Reword?.Invoke(text) ?? text;
    }
}

/// <summary>A column by which to report average effects.</summary>
/// <param name="Column">Its name.</param>
public sealed record SubgroupRequest(string Column)
{
    /// <summary>Where to cut a number. By default, one with over six values is cut into thirds.</summary>
    public IReadOnlyList<double> Cuts { get; init; } = [];
}

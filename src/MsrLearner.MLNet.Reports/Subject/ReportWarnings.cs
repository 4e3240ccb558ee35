namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>The findings and warnings of a fit, its featuriser and the report's options, as the reader will see them.</summary>
internal sealed class ReportWarnings
{
    public ReportWarnings(FitSummary summary, CovariateEncoding? encoding, ReportOptions options)
    {
        Func<string, string> reword = options.Reword ?? (text => text);
        IEnumerable<string> warnings = summary
            .Warnings.Concat(encoding?.Warnings ?? [])
            .Select(warning => warning.Message)
            .Concat(options.Warnings);
        Findings =
        [
            .. summary
                .Findings.Concat(options.Findings)
                .Select(finding => finding with { Problem = reword(finding.Problem), Cure = reword(finding.Cure) }),
        ];
        All = [.. Findings.Select(finding => $"{finding}").Concat(warnings.Select(reword)).Distinct()];
        Others = [.. All.Except(Findings.Select(finding => $"{finding}"))];
    }

    /// <summary>Those of the data check.</summary>
    public DataFinding[] Findings { get; }

    /// <summary>The warnings that are not findings.</summary>
    public string[] Others { get; }

    /// <summary>The findings first.</summary>
    public string[] All { get; }
}

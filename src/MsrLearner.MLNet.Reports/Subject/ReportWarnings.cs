namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>
/// The findings and warnings of a fit, its featuriser and the report's options, as the reader will see them.
/// </summary>
internal sealed class ReportWarnings
{
    public ReportWarnings(FitSummary summary, CovariateEncoding? encoding, ReportOptions options)
    {
        DataFinding Worded(DataFinding finding) =>
            finding with
            {
                Problem = options.Worded($"{finding.Problem}"),
                Cure = options.Worded(finding.CureAsNotice()),
            };

        Findings = [.. summary.Findings.Concat(options.Findings).Select(Worded)];

        // A summary's warnings begin with its findings.
        IEnumerable<FitWarning> ofFit = summary.Warnings.Skip(summary.Findings.Count).Concat(encoding?.Warnings ?? []);

        // So do a StudyTable's, which a caller may give along with those findings.
        IEnumerable<string> given = options.Warnings.Except(options.Findings.Select(finding => $"{finding}"));

        Notice[] others =
        [
            .. ofFit.Select(warning => warning.AsNotice()),
            .. given.Select(Notice (text) => $"{text}"),
            .. options.Notices,
        ];
        Others = [.. others.Select(options.Worded).Distinct()];
        All = [.. Findings.Select(finding => $"{finding}").Distinct(), .. Others];
    }

    /// <summary>Those of the data check.</summary>
    public DataFinding[] Findings { get; }

    /// <summary>The warnings that are not findings.</summary>
    public string[] Others { get; }

    /// <summary>The findings first.</summary>
    public string[] All { get; }
}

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
        Conflict = ofFit.FirstOrDefault(warning => warning.Kind == FitWarningKind.TrialConflict) is { } conflict
            ? options.Worded(conflict.AsNotice())
            : null;
        Cautions = [.. summary.Cautions.Intersect(ofFit).Select(caution => options.Worded(caution.AsNotice()))];
        IEnumerable<string> inOrder = [.. Findings.Select(finding => $"{finding}"), .. Others];
        All = [.. inOrder.Distinct().OrderBy(warning => warning != Conflict)];
    }

    /// <summary>Those of the data check.</summary>
    public DataFinding[] Findings { get; }

    /// <summary>The warnings that are not findings.</summary>
    public string[] Others { get; }

    /// <summary>Among those, the ones that bear on a patient's effect, and so stand beside the headline.</summary>
    public string[] Cautions { get; }

    /// <summary>That the trials and the other studies disagree, if the fit found so.</summary>
    public string? Conflict { get; }

    /// <summary>Any <see cref="Conflict"/> first, and then the findings.</summary>
    public string[] All { get; }
}

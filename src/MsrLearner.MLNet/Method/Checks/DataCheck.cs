using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Looks for one kind of mistake. It must stay silent on data that is merely skewed, or whose studies really differ.
/// </summary>
internal interface IDataCheck
{
    IEnumerable<DataFinding> Find(CheckedData data);
}

/// <summary>Runs every check, the gravest first.</summary>
internal static class DataCheck
{
    private static readonly IDataCheck[] s_checks =
    [
        new FollowUpAmongCovariates(),
        new OutcomeAmongCovariates(),
        new CensoredOutcome(),
        new EventFlagCoding(),
        new CensoredAtStart(),
        new DelayedEntry(),
        new ImmortalTime(),
        new OutcomeCoding(),
        new CodesDiffer(),
        new UnitsDiffer(),
        new TimeUnitsDiffer(),
        new OutcomeReversed(),
        new MissingCodes(),
        new WildValues(),
        new DominantWeight(),
        new DuplicateRows(),
        new ForgottenCluster(),
        new DeterminedTreatment(),
        new BlankConfounder(),
        new ConstantOutcome(),
        new SimilarStudyNames(),
    ];

    /// <summary>
    /// The checks that compare studies one column at a time, for which their quantiles and counts are enough.
    /// </summary>
    public static DataFinding[] RunOnMargins(CheckedData data) =>
        [.. new CodesDiffer().Find(data), .. new UnitsDiffer().Find(data)];

    public static DataFinding[] Run(CheckedData data, Work work)
    {
        DataFinding[] found =
        [
            .. work.Map(s_checks.Length, i => s_checks[i].Find(data).ToArray()).SelectMany(findings => findings),
        ];

        bool Has(FitWarningKind kind) => found.Any(finding => finding.Kind == kind);

        // A row and its copy look like a group, and follow-up among the covariates gives the outcome away.
        bool IsEcho(DataFinding finding) =>
            finding.Kind switch
            {
                FitWarningKind.ForgottenCluster => Has(FitWarningKind.Duplicates),
                FitWarningKind.OutcomeAmongCovariates => Has(FitWarningKind.FollowUpAmongCovariates),
                _ => false,
            };

        return Array.FindAll(found, finding => !IsEcho(finding));
    }
}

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
        new OutcomeAmongCovariates(),
        new CensoredOutcome(),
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

        // A row and its copy look like a group.
        return found.Any(finding => finding.Kind == FitWarningKind.Duplicates)
            ? Array.FindAll(found, finding => finding.Kind != FitWarningKind.ForgottenCluster)
            : found;
    }
}

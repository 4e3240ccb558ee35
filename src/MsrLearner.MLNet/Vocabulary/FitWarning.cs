using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Something about a fit that its reader should know.</summary>
/// <param name="Kind">What it concerns.</param>
/// <param name="Message">The finding, in words.</param>
public sealed record FitWarning(FitWarningKind Kind, string Message)
{
    private NoticeBehind _notice;

    /// <summary>
    /// The message, for a front end that has its own names for options. A loaded model keeps only the text.
    /// </summary>
    public Notice AsNotice() => _notice.Of(Message);

    internal static FitWarning Of(FitWarningKind kind, Notice notice) =>
        new(kind, notice.ToString()) { _notice = new(notice) };

    internal static FitWarning Of(DataFinding finding) => Of(finding.Kind, finding.AsNotice());
}

/// <summary>The subjects of warnings. Later versions may add to them.</summary>
public enum FitWarningKind
{
    /// <summary>
    /// Baseline differences between studies leak into the effect under <see cref="StudyWeighting.Published"/>.
    /// </summary>
    PublishedLeak,

    /// <summary>The data cannot tell some coefficients apart.</summary>
    NotIdentified,

    /// <summary>A study has only treated or only control rows.</summary>
    OneArmStudy,

    /// <summary>A study is too small for an estimate of its own.</summary>
    TinyStudy,

    /// <summary>Treated and control rows hardly overlap, or one covariate all but determines treatment.</summary>
    PoorOverlap,

    /// <summary>A known propensity disagrees with the share that was treated.</summary>
    PropensityConflict,

    /// <summary>There are too few clusters for dependable standard errors.</summary>
    FewClusters,

    /// <summary>A learner was replaced, ignored the weights, or predicts badly.</summary>
    Learner,

    /// <summary>A covariate was left out, or had spellings merged.</summary>
    Covariate,

    /// <summary>Part of the summary assumes no hidden confounding, where the model allows for it.</summary>
    HiddenConfounding,

    /// <summary>The outcome looks like a miscoded 0/1 one, and was modelled as a number.</summary>
    OutcomeCoding,

    /// <summary>A covariate seems to be the outcome itself, or to be made from it.</summary>
    OutcomeAmongCovariates,

    /// <summary>A study seems to record a column in other units, codes or direction, or to go by two names.</summary>
    NotHarmonised,

    /// <summary>A number seems to stand for a missing value.</summary>
    MissingCode,

    /// <summary>A value or a weight stands far apart from all others.</summary>
    WildValue,

    /// <summary>Outcomes or a confounder are missing in a way that can bias the effect.</summary>
    MissingValues,

    /// <summary>Rows or whole studies are repeated.</summary>
    Duplicates,

    /// <summary>Rows seem to come in groups, and no cluster was named.</summary>
    ForgottenCluster,

    /// <summary>The outcome seems to be a censored time, or censoring is heavy or ends a study early.</summary>
    Censoring,

    /// <summary>A study's outcome never varies.</summary>
    ConstantOutcome,

    /// <summary>One of several arms has a handful of rows.</summary>
    TinyArm,

    /// <summary>Direct and indirect evidence on two arms disagree.</summary>
    Inconsistency,

    /// <summary>What a federated fit left out: a site, a term, or a part of the method.</summary>
    Federation,

    /// <summary>The randomised studies and the others disagree.</summary>
    TrialConflict,

    /// <summary>The effect's trend with a covariate across the studies is not its trend within them.</summary>
    TrendAcrossStudies,

    /// <summary>Arms were tried in different kinds of people, in a way that moves their comparison.</summary>
    DifferentPeople,

    /// <summary>Clusters were matched, and each set is taken as one.</summary>
    MatchedClusters,

    /// <summary>
    /// A whole arm never recorded a covariate, or a study that was not randomised lacks a confounder.
    /// </summary>
    UnrecordedCovariate,

    /// <summary>Times or event flags seem not to mean what the fit takes them to, as with delayed entry.</summary>
    FollowUp,

    /// <summary>One arm has hardly any early events, as if people joined it only by surviving.</summary>
    ImmortalTime,

    /// <summary>The treatment moves the risk of the competing event, which rules the event out.</summary>
    CompetingEvent,

    /// <summary>A covariate seems to restate the follow-up, as a second endpoint does.</summary>
    FollowUpAmongCovariates,
}

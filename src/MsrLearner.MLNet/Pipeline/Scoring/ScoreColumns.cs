namespace MsrLearner.MLNet;

/// <summary>The columns that scoring adds. Each is computed only if it is read.</summary>
public sealed record ScoreColumns
{
    /// <summary>
    /// What stands between the names in <see cref="OutsideFields"/> and <see cref="UnsupportedArms"/>.
    /// </summary>
    public const string ListSeparator = "; ";

    /// <summary>
    /// τ̂(x), the effect over the mix of studies in which such people were found: a <see cref="float"/>. For a patient
    /// at one site, see <see cref="CausalCatalog.AtSites"/>.
    /// </summary>
    public string Score { get; init; } = "Score";

    /// <summary>
    /// τ̂_k(x): a vector of <see cref="float"/> in the order of <see cref="MultiStudyRLearnerModel.Studies"/>.
    /// </summary>
    public string StudyEffects { get; init; } = "StudyEffects";

    /// <summary>p̂_k(x): a vector of <see cref="float"/> in the same order.</summary>
    public string Membership { get; init; } = "Membership";

    /// <summary>The standard error of τ̂(x): a <see cref="float"/>.</summary>
    public string StandardError { get; init; } = "StandardError";

    /// <summary>The lower end of the 95% interval for τ(x): a <see cref="float"/>.</summary>
    public string Lower { get; init; } = "Lower";

    /// <summary>The upper end of the 95% interval for τ(x): a <see cref="float"/>.</summary>
    public string Upper { get; init; } = "Upper";

    /// <summary>
    /// Whether a feature lies well beyond the range in which some arm was compared with the others, so that an effect
    /// is extrapolated: a <see cref="bool"/>.
    /// </summary>
    public string OutsideTraining { get; init; } = "OutsideTraining";

    /// <summary>Those features' covariates, as text; empty if there are none.</summary>
    public string OutsideFields { get; init; } = "OutsideFields";

    /// <summary>The arms whose effect against the control is extrapolated, as text; empty if there are none.</summary>
    public string UnsupportedArms { get; init; } = "UnsupportedArms";

    /// <summary>
    /// The blank covariate that adds most to the width of the interval, as text; empty if none adds much.
    /// </summary>
    public string WorthMeasuring { get; init; } = "WorthMeasuring";

    /// <summary>
    /// Only with three or more arms: each one's effect against the control, a vector of <see cref="float"/> in the
    /// order of <see cref="MultiStudyRLearnerModel.Arms"/> without its first.
    /// </summary>
    public string ArmEffects { get; init; } = "ArmEffects";

    /// <summary>Their standard errors.</summary>
    public string ArmStandardErrors { get; init; } = "ArmStandardErrors";

    /// <summary>The lower ends of their 95% intervals.</summary>
    public string ArmLower { get; init; } = "ArmLower";

    /// <summary>The upper ends.</summary>
    public string ArmUpper { get; init; } = "ArmUpper";

    /// <summary>
    /// The expected outcome in the control arm, over the same mix of studies as the <see cref="Score"/>: a
    /// <see cref="float"/>. A model has it if <see cref="MultiStudyRLearnerModel.HasOutcomes"/>.
    /// </summary>
    public string OutcomeControl { get; init; } = "OutcomeControl";

    /// <summary>That plus the <see cref="Score"/>. For a risk, both are moved alike to lie from 0 to 1.</summary>
    public string OutcomeTreated { get; init; } = "OutcomeTreated";

    /// <summary>
    /// Only with three or more arms: the expected outcome under each, a vector of <see cref="float"/> in the order of
    /// <see cref="MultiStudyRLearnerModel.Arms"/>.
    /// </summary>
    public string ArmOutcomes { get; init; } = "ArmOutcomes";

    /// <summary>Only with a rule: the name of the arm that it gives, as text; empty if no arm has support.</summary>
    public string Recommended { get; init; } = "Recommended";

    internal string[] ByArm => [ArmEffects, ArmStandardErrors, ArmLower, ArmUpper];
}

namespace MsrLearner.MLNet;

/// <summary>
/// What <see cref="CausalCatalog.ScoreInBlocks"/> gives for one person. The effects and outcomes are for the place that
/// was chosen: the mix of studies, or the person's site.
/// </summary>
public sealed record PersonScores
{
    /// <summary>
    /// Each arm's effect against the control, in the order of <see cref="MultiStudyRLearnerModel.Arms"/> without its
    /// first. Two arms have one.
    /// </summary>
    public IReadOnlyList<Estimate> Effects { get; init; } = [];

    /// <summary>As <see cref="ScoreColumns.StudyEffects"/>.</summary>
    public IReadOnlyList<double> StudyEffects { get; init; } = [];

    /// <summary>
    /// The expected outcome under each of the <see cref="MultiStudyRLearnerModel.Arms"/>; empty unless the model
    /// <see cref="MultiStudyRLearnerModel.HasOutcomes"/>.
    /// </summary>
    public IReadOnlyList<double> Outcomes { get; init; } = [];

    /// <summary>As <see cref="ScoreColumns.OutsideTraining"/>.</summary>
    public bool OutsideTraining { get; init; }

    /// <summary>The covariates that lie outside.</summary>
    public IReadOnlyList<string> OutsideFields { get; init; } = [];

    /// <summary>The arms whose effect against the control is extrapolated.</summary>
    public IReadOnlyList<string> UnsupportedArms { get; init; } = [];

    /// <summary>As <see cref="ScoreColumns.Recommended"/>; null without a rule.</summary>
    public string? Recommended { get; init; }

    /// <summary>As <see cref="SiteColumns.IsNewStudy"/>; false over the mix.</summary>
    public bool IsNewStudy { get; init; }

    /// <summary>As <see cref="SiteColumns.ContradictsRule"/>; false over the mix.</summary>
    public bool ContradictsRule { get; init; }
}

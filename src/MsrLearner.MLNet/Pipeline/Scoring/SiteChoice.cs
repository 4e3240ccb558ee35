namespace MsrLearner.MLNet;

/// <summary>Where the people who are scored are treated.</summary>
public sealed record SiteChoice
{
    private SiteChoice() { }

    /// <summary>
    /// Nowhere in particular: the mix of studies in which such people were found, as the score has it.
    /// </summary>
    public static SiteChoice Mix { get; } = new() { IsMix = true };

    /// <summary>In a new study, like those in the fit.</summary>
    public static SiteChoice NewStudy { get; } = new();

    /// <summary>Whether this is <see cref="Mix"/>.</summary>
    public bool IsMix { get; private init; }

    /// <summary>The column that names each person's study, if there is one.</summary>
    public string? ColumnName { get; private init; }

    /// <summary>
    /// In the study that each row names, whatever its case and spacing. Any other name, or none, is a new study.
    /// </summary>
    /// <param name="columnName">A column of text.</param>
    public static SiteChoice FromColumn(string columnName)
    {
        FitOptions.Require(!string.IsNullOrWhiteSpace(columnName), "The study column", "blank", "a name");
        return new() { ColumnName = columnName };
    }
}

/// <summary>The columns that <see cref="CausalCatalog.AtSites"/> adds. They are computed only if one is read.</summary>
public static class SiteColumns
{
    /// <summary>The effect at the person's site: a <see cref="float"/>.</summary>
    public const string Effect = "SiteEffect";

    /// <summary>
    /// Its standard error. It and the interval are NaN for a new study unless three or more were fitted.
    /// </summary>
    public const string StandardError = "SiteStandardError";

    /// <summary>The lower end of its 95% interval, which for a new study is a prediction interval.</summary>
    public const string Lower = "SiteLower";

    /// <summary>The upper end.</summary>
    public const string Upper = "SiteUpper";

    /// <summary>Whether the site was not in the fit: a <see cref="bool"/>.</summary>
    public const string IsNewStudy = "IsNewStudy";

    /// <summary>
    /// Whether the intervals at this site show another arm to beat <see cref="ScoreColumns.Recommended"/>, which is the
    /// same for every site: a <see cref="bool"/>.
    /// </summary>
    public const string ContradictsRule = "SiteContradictsRule";

    /// <summary>Only with three or more arms: as <see cref="ScoreColumns.ArmEffects"/>, at the site.</summary>
    public const string ArmEffects = "SiteArmEffects";

    /// <summary>Their standard errors.</summary>
    public const string ArmStandardErrors = "SiteArmStandardErrors";

    /// <summary>The lower ends of their 95% intervals.</summary>
    public const string ArmLower = "SiteArmLower";

    /// <summary>The upper ends.</summary>
    public const string ArmUpper = "SiteArmUpper";

    /// <summary>As <see cref="ScoreColumns.OutcomeControl"/>, at the site.</summary>
    public const string OutcomeControl = "SiteOutcomeControl";

    /// <summary>That plus the <see cref="Effect"/>.</summary>
    public const string OutcomeTreated = "SiteOutcomeTreated";

    /// <summary>Only with three or more arms: as <see cref="ScoreColumns.ArmOutcomes"/>, at the site.</summary>
    public const string ArmOutcomes = "SiteArmOutcomes";

    /// <summary>The score columns, with these in place of those that depend on the site.</summary>
    public static ScoreColumns AsScoreColumns { get; } =
        new()
        {
            Score = Effect,
            StandardError = StandardError,
            Lower = Lower,
            Upper = Upper,
            ArmEffects = ArmEffects,
            ArmStandardErrors = ArmStandardErrors,
            ArmLower = ArmLower,
            ArmUpper = ArmUpper,
            OutcomeControl = OutcomeControl,
            OutcomeTreated = OutcomeTreated,
            ArmOutcomes = ArmOutcomes,
        };
}

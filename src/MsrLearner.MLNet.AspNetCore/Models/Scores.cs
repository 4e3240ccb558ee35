namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>What scoring gives. A model lacks those that need several arms, a rule, or a later format.</summary>
internal sealed class Scores
{
    public float Score { get; set; }

    public float StandardError { get; set; }

    public float Lower { get; set; }

    public float Upper { get; set; }

    public float[] StudyEffects { get; set; } = [];

    public float[] Membership { get; set; } = [];

    public bool OutsideTraining { get; set; }

    public string? OutsideFields { get; set; }

    public string? UnsupportedArms { get; set; }

    public string? WorthMeasuring { get; set; }

    public float[] ArmEffects { get; set; } = [];

    public float[] ArmStandardErrors { get; set; } = [];

    public float[] ArmLower { get; set; } = [];

    public float[] ArmUpper { get; set; } = [];

    public float OutcomeControl { get; set; }

    public float OutcomeTreated { get; set; }

    public float[] ArmOutcomes { get; set; } = [];

    public string? Recommended { get; set; }

    public float SiteEffect { get; set; }

    public float SiteStandardError { get; set; }

    public float SiteLower { get; set; }

    public float SiteUpper { get; set; }

    public bool SiteContradictsRule { get; set; }

    public float[] SiteArmEffects { get; set; } = [];

    public float[] SiteArmStandardErrors { get; set; } = [];

    public float[] SiteArmLower { get; set; } = [];

    public float[] SiteArmUpper { get; set; } = [];

    public float SiteOutcomeControl { get; set; }

    public float SiteOutcomeTreated { get; set; }

    public float[] SiteArmOutcomes { get; set; } = [];

    /// <summary>The names in a column that lists some; null if it has none.</summary>
    public static string[]? Listed(string? names) =>
        string.IsNullOrEmpty(names) ? null : names.Split(ScoreColumns.ListSeparator);

    /// <summary>The outcome under each arm, the control first. It needs a model that has them.</summary>
    public float[] Outcomes(bool isAtSite)
    {
        float[] ofSeveral = isAtSite ? SiteArmOutcomes : ArmOutcomes;
        float[] ofTwo = isAtSite ? [SiteOutcomeControl, SiteOutcomeTreated] : [OutcomeControl, OutcomeTreated];
        return ofSeveral.Length > 0 ? ofSeveral : ofTwo;
    }
}

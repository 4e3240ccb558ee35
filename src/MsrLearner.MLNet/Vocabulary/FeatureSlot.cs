namespace MsrLearner.MLNet;

/// <summary>What one slot of a feature vector holds.</summary>
/// <param name="Name">Its name, as in <c>MultiStudyRLearnerModel.Features</c>.</param>
/// <param name="Covariate">The column that it is made from.</param>
/// <param name="Role">What it says of that column.</param>
/// <param name="Level">For <see cref="FeatureRole.Level"/>, the level.</param>
public sealed record FeatureSlot(string Name, string Covariate, FeatureRole Role, string? Level = null)
{
    internal const string LevelMark = "=";
    internal const string MissingMark = " missing";

    internal static FeatureSlot OfValue(string name) => new(name, name, FeatureRole.Value);

    internal static FeatureSlot OfLevel(string covariate, string level) =>
        new(covariate + LevelMark + level, covariate, FeatureRole.Level, level);

    internal static FeatureSlot OfMissing(string covariate) =>
        new(covariate + MissingMark, covariate, FeatureRole.Missing);

    /// <summary>The slot that says whether a feature's covariate is missing, or -1 if there is none.</summary>
    internal static int MissingIndicatorOf(FeatureSlot[] slots, int feature) =>
        Array.FindIndex(slots, slot => slot.Role == FeatureRole.Missing && slot.Covariate == slots[feature].Covariate);

    /// <summary>A featuriser's slots: the numbers, each text's indicators, and then those of missing numbers.</summary>
    internal static FeatureSlot[] Of(IReadOnlyList<Covariate> covariates)
    {
        Covariate[] numbers = [.. covariates.Where(covariate => !covariate.IsText)];
        IEnumerable<Covariate> texts = covariates.Where(covariate => covariate.IsText);
        List<FeatureSlot> slots = [.. numbers.Select(number => OfValue(number.Name))];

        // The indicators are the values of one key column, so no two may have the same name.
        var taken = new HashSet<string>(StringComparer.Ordinal);
        foreach (FeatureSlot indicator in texts.Concat(numbers).SelectMany(IndicatorsOf))
        {
            string name = indicator.Name;
            while (!taken.Add(name))
            {
                name += "'";
            }

            slots.Add(indicator with { Name = name });
        }

        return [.. slots];
    }

    private static IEnumerable<FeatureSlot> IndicatorsOf(Covariate covariate)
    {
        IEnumerable<FeatureSlot> levels = covariate.Levels.Skip(1).Select(level => OfLevel(covariate.Name, level));
        return covariate.HadMissing ? levels.Append(OfMissing(covariate.Name)) : levels;
    }
}

/// <summary>What a feature says of its covariate.</summary>
public enum FeatureRole
{
    /// <summary>Its number.</summary>
    Value,

    /// <summary>1 if it has a given level, and otherwise 0.</summary>
    Level,

    /// <summary>1 if it is missing, and otherwise 0.</summary>
    Missing,
}

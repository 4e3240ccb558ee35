namespace MsrLearner.MLNet.Tables.People;

/// <summary>A column that is written after a person's own.</summary>
internal abstract record EffectColumn(string Heading);

internal sealed record NumberColumn(string Heading, Func<PersonScores, double> Value) : EffectColumn(Heading);

internal sealed record TextColumn(string Heading, Func<ScoredRow, string> Value) : EffectColumn(Heading);

/// <summary>The columns that a model has. A new one comes last, so that the others keep their places.</summary>
internal static class EffectColumns
{
    public static EffectColumn[] Of(MultiStudyRLearnerModel model, SiteChoice sites) =>
        [.. Effects(model), .. Notes(model, sites), Flag("imputed", row => row.Read.IsImputed), .. Outcomes(model)];

    public static string Listed(IEnumerable<string> names) => string.Join(ScoreColumns.ListSeparator, names);

    // One contrast's estimate and its effect in each study, or the estimate of each of several.
    private static IEnumerable<NumberColumn> Effects(MultiStudyRLearnerModel model)
    {
        IReadOnlyList<ArmComparison> contrasts = model.Summary.Contrasts;
        if (contrasts.Count > 1)
        {
            return contrasts.SelectMany((contrast, slot) => Estimate($"{contrast.Arm}_", slot));
        }

        NumberColumn InStudy(string study, int slot) => new($"effect_{study}", scores => scores.StudyEffects[slot]);
        return Estimate(prefix: "", slot: 0).Concat(model.Studies.Select(InStudy));
    }

    private static NumberColumn[] Estimate(string prefix, int slot) =>
        [
            new($"{prefix}effect", scores => scores.Effects[slot].Value),
            new($"{prefix}std_error", scores => scores.Effects[slot].StandardError),
            new($"{prefix}lower", scores => scores.Effects[slot].Lower),
            new($"{prefix}upper", scores => scores.Effects[slot].Upper),
        ];

    private static IEnumerable<TextColumn> Notes(MultiStudyRLearnerModel model, SiteChoice sites)
    {
        yield return Flag("outside_training", row => row.Scores.OutsideTraining);
        if (model.Summary.Rule is not null)
        {
            yield return new("recommended", row => row.Scores.Recommended!);
        }

        if (model.NamesOutsideFields)
        {
            yield return new("outside_fields", row => Listed(row.Scores.OutsideFields));
        }

        if (model.NamesOutsideFields && model.Summary.Contrasts.Count > 1)
        {
            yield return new("unsupported_arms", row => Listed(row.Scores.UnsupportedArms));
        }

        if (!sites.IsMix)
        {
            yield return Flag("new_study", row => row.Scores.IsNewStudy);
        }

        if (!sites.IsMix && model.Summary.Rule is not null)
        {
            yield return Flag("rule_contradicted", row => row.Scores.ContradictsRule);
        }
    }

    private static IEnumerable<NumberColumn> Outcomes(MultiStudyRLearnerModel model)
    {
        IEnumerable<string> headings =
            !model.HasOutcomes ? []
            : model.Arms.Count == 2 ? ["outcome_control", "outcome_treated"]
            : model.Arms.Select(arm => $"{arm}_outcome");
        return headings.Select((heading, slot) => new NumberColumn(heading, scores => scores.Outcomes[slot]));
    }

    private static TextColumn Flag(string heading, Func<ScoredRow, bool> isSet) =>
        new(heading, row => isSet(row) ? "1" : "0");
}

using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>An outcome's column, event and horizon, in the user's words where there are any.</summary>
/// <param name="column">The outcome's column.</param>
/// <param name="labels">The user's words.</param>
internal sealed partial class OutcomeWords(string column, ColumnLabels labels)
{
    private static readonly string[] s_affirmative = ["1", "yes", "true"];

    public string Column => column;

    public string Title => labels.Of(column);

    /// <summary>The event as a noun.</summary>
    /// <param name="value">The value that counts as the event, if the labels do not have it.</param>
    public string Event(string? value) => NameOfEvent(value) ?? $"{Title} = {value ?? labels.Event}";

    /// <summary>What follows "the risk".</summary>
    public string OfEvent(string? value) => NameOfEvent(value) is { } name ? $"of {name}" : $"that {Event(value)}";

    /// <summary>The unit of a time, if its label or else its name holds just one; otherwise null.</summary>
    public string? UnitOf(TimeToEvent time) => UnitIn(labels.Of(time.Time)) ?? UnitIn(time.Time);

    public string TitleOf(TimeToEvent time) => labels.Of(time.Time);

    public string Horizon(TimeToEvent time) =>
        UnitOf(time) is { } unit
            ? FormattableString.Invariant($"within {time.Horizon} {(time.Horizon == 1 ? unit[..^1] : unit)}")
            : FormattableString.Invariant($"up to {TitleOf(time)} = {time.Horizon}");

    // In a name such as "days_to_1_year_visit", the unit is not to be guessed. Nor is a singular one a unit.
    private static string? UnitIn(string text) =>
        UnitOfTime().Matches(text) is [var only] && only.Groups["plural"].Success
            ? only.Value.ToLowerInvariant()
            : null;

    [GeneratedRegex(
        "(?<![a-z])(minute|hour|day|week|month|year)(?<plural>s)?(?![a-z])",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex UnitOfTime();

    // A column of yes and no is named for its event. Any other value must be said.
    private string? NameOfEvent(string? value)
    {
        bool isAffirmative = s_affirmative.Contains(value ?? labels.Event ?? "1", StringComparer.OrdinalIgnoreCase);
        return labels.Find(column, "1") ?? (isAffirmative ? Title : null);
    }
}

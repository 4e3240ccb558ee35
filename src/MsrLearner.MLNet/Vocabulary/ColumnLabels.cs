using System.Globalization;

namespace MsrLearner.MLNet;

/// <summary>A reader's words for a column, or for one of its values.</summary>
/// <param name="Column">The column.</param>
/// <param name="Text">The words. For a time, end them with its unit, as in "follow-up in days".</param>
public sealed record ColumnLabel(string Column, string Text)
{
    /// <summary>
    /// The value that the words are for; null for the column itself. The outcome's value 1 is the event, and its words
    /// should follow "the risk of".
    /// </summary>
    public string? Value { get; init; }
}

/// <summary>
/// The words in which the report and the calculator speak of the data. They change no number, and no name in a table of
/// scores or in summary.json.
/// </summary>
public sealed record ColumnLabels
{
    /// <summary>No labels, so that everything goes by its name.</summary>
    public static ColumnLabels None { get; } = new();

    /// <summary>The labels. Of two for the same thing, the first counts.</summary>
    public IReadOnlyList<ColumnLabel> All
    {
        get => field ?? [];
        init;
    }

    /// <summary>What the data's source had in the outcome's column where the fit has 1, such as "dead".</summary>
    public string? Event { get; init; }

    /// <summary>A column's label, or else its name.</summary>
    /// <param name="column">The column.</param>
    public string Of(string column) =>
        All.FirstOrDefault(label => label.Column == column && label.Value is null)?.Text ?? column;

    /// <summary>A value's label, or else the value.</summary>
    /// <inheritdoc cref="Find" path="/param"/>
    public string Of(string column, string value) => Find(column, value) ?? value;

    /// <summary>A value's label; null if it has none.</summary>
    /// <param name="column">The column.</param>
    /// <param name="value">The value. Failing an exact match, its letter case does not matter, and 1 is 1.0.</param>
    public string? Find(string column, string value)
    {
        ColumnLabel[] own = [.. All.Where(label => label.Column == column && label.Value is not null)];
        ColumnLabel? exact = Array.Find(own, label => label.Value == value);
        return (exact ?? Array.Find(own, label => AreAlike(label.Value!, value)))?.Text;
    }

    /// <summary>An arm or a level as a sentence names it: by its label alone, or else as "column = value".</summary>
    /// <inheritdoc cref="Find" path="/param"/>
    public string Phrase(string column, string value) => Find(column, value) ?? $"{Of(column)} = {value}";

    /// <summary>A feature with the labels of its covariate and level in place of their names.</summary>
    /// <param name="slot">The feature.</param>
    public FeatureSlot Of(FeatureSlot slot)
    {
        ArgumentNullException.ThrowIfNull(slot);
        string covariate = Of(slot.Covariate);
        return slot.Role switch
        {
            FeatureRole.Level => FeatureSlot.OfLevel(covariate, Of(slot.Covariate, slot.Level!)),
            FeatureRole.Missing => FeatureSlot.OfMissing(covariate),
            _ => FeatureSlot.OfValue(covariate),
        };
    }

    /// <inheritdoc/>
    public bool Equals(ColumnLabels? other) =>
        other is not null && Event == other.Event && All.SequenceEqual(other.All);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Event, All.Count);

    /// <summary>Those of some columns. The others' values have no place in a saved model.</summary>
    internal ColumnLabels Only(HashSet<string?> columns) =>
        this with
        {
            All = [.. All.Where(label => columns.Contains(label.Column))],
        };

    internal static bool AreAlike(string one, string other)
    {
        static double Number(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                ? number
                : double.NaN;

        return one.Trim().Equals(other.Trim(), StringComparison.OrdinalIgnoreCase) || Number(one) == Number(other);
    }
}

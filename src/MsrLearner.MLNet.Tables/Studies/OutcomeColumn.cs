using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The outcome's values that were named: the event, a competing one, and those that mean censoring.</summary>
internal sealed record TypedEndings(string? Event, string? Competing, IReadOnlyList<string> Censored)
{
    public IEnumerable<string> All => new[] { Event, Competing }.OfType<string>().Concat(Censored);

    public TypedEndings Select(Func<string, string> change) =>
        new(
            Event is null ? null : change(Event),
            Competing is null ? null : change(Competing),
            [.. Censored.Select(change)]
        );
}

/// <summary>
/// The outcome: numbers, or values of which one is the event, perhaps one a competing event, and the rest neither.
/// </summary>
internal sealed class OutcomeColumn(TypedEndings typed)
{
    public const double CompetingCode = 2;

    private static readonly Notice s_cure =
        $"Correct it, or add it to {Option.Missing}. For an outcome of two words, name the one that counts as 1 with "
        + $"{Option.Event}.";

    private readonly LabelColumn _labels = new();
    private readonly HashSet<string> _namedKeys = [.. typed.All.Select(Names.LabelKey)];
    private readonly bool _hasLabels = typed.All.Any();
    private Notice? _firstWord;
    private bool _hasOtherNumbers;

    public List<double> Values { get; } = [];

    /// <summary>The word that was taken as 1, if any.</summary>
    public string? Event { get; private set; }

    public void AddMissing()
    {
        if (_hasLabels)
        {
            _labels.Add([]);
        }
        else
        {
            Values.Add(double.NaN);
        }
    }

    public void Add(TableReader table, int column)
    {
        if (!_hasLabels)
        {
            AddNumber(table, column);
            return;
        }

        int known = _labels.Count;
        _labels.Add(table[column]);
        if (_labels.Count > known)
        {
            RequireRoomForAll(table);
        }
    }

    public void Finish()
    {
        if (!_hasLabels)
        {
            return;
        }

        if (typed.All.GroupBy(Names.LabelKey).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw new InvalidInputException(
                $"'{twice.First()}' is named twice among {Option.Event}, {Option.Competing} and {Option.Censored}. "
                    + $"Name a different value for each."
            );
        }

        string[] labels = _labels.Labels();
        string Named(string value, OptionName option) =>
            _labels.Find(value)
            ?? throw new InvalidInputException($"{option} is '{value}', but the outcome holds {Names.Quote(labels)}.");

        string? competing = typed.Competing is null ? null : Named(typed.Competing, Option.Competing);
        Event = typed.Event is null ? UnnamedEvent() : Named(typed.Event, Option.Event);
        double[] values = Array.ConvertAll(labels, label => label == Event ? 1
            : label == competing ? CompetingCode
            : 0);
        Values.AddRange(_labels.Codes.Select(code => code < 0 ? double.NaN : values[code]));
    }

    /// <summary>Whether a typed value is the one that was read as 1; null if no row has it.</summary>
    public bool? IsEvent(string value)
    {
        if (_hasLabels)
        {
            return _labels.Find(value) is { } label ? label == Event : null;
        }

        double? number = Names.Key(value) switch
        {
            "yes" or "true" => 1,
            "no" or "false" => 0,
            _ => ValueLabels.NumberOf(value),
        };
        return number is { } known && Values.Contains(known) ? known == 1 : null;
    }

    /// <summary>Its values, for an error to list.</summary>
    public string[] Spellings() =>
        _hasLabels
            ? _labels.Labels()
            : [.. Values.Where(double.IsFinite).Distinct().Select(value => FormattableString.Invariant($"{value}"))];

    private static bool Is(ReadOnlySpan<char> cell, string word) =>
        cell.Equals(word, StringComparison.OrdinalIgnoreCase);

    private string[] Unnamed() => Array.FindAll(_labels.Labels(), label => !_namedKeys.Contains(Names.LabelKey(label)));

    private string UnnamedEvent()
    {
        string[] unnamed = Unnamed();
        int no = unnamed.Count(label => Names.LabelKey(label) is "0" or "no" or "false");
        string[] yes = Array.FindAll(unnamed, label => Names.LabelKey(label) is "1" or "yes" or "true");
        string[] plainYes = yes.Length + no == unnamed.Length ? yes : [];
        string[] candidates = typed.Censored.Count > 0 ? unnamed : plainYes;
        return candidates is [var only]
            ? only
            : throw new InvalidInputException(
                $"The outcome holds {Names.Quote(_labels.Labels())}. Say which is the event with {Option.Event}."
            );
    }

    // The event and censoring may each have one value that was not named.
    private void RequireRoomForAll(TableReader table)
    {
        // A named value that is absent is a slip, which has its own error once all the rows are read.
        int unnamedRoles = (typed.Event is null ? 1 : 0) + (typed.Censored.Count == 0 ? 1 : 0);
        int absent = new[] { typed.Event, typed.Competing }.Count(value =>
            value is not null && _labels.Find(value) is null
        );
        if (Unnamed().Length <= unnamedRoles + absent)
        {
            return;
        }

        string held = Names.Quote(_labels.Labels());
        if (typed is { Competing: null, Censored: [] })
        {
            throw new InvalidInputException(
                $"{table.Where}: with {Option.Event} the outcome must have two values, but it has {held}. "
                    + $"Merge any that mean the same with {Option.Recode}. With {Option.Time}, list all that mean "
                    + $"censoring in {Option.Censored}, or name a third as {Option.Competing}."
            );
        }

        throw new InvalidInputException(
            $"{table.Where}: the outcome has {held}, but only one value may be the event, and one a competing event. "
                + $"List all that mean censoring in {Option.Censored}, and merge others with {Option.Recode}."
        );
    }

    private void AddNumber(TableReader table, int column)
    {
        ReadOnlySpan<char> cell = table[column];
        bool isYes = Is(cell, "yes") || Is(cell, "true");
        if (isYes || Is(cell, "no") || Is(cell, "false"))
        {
            _firstWord ??= table.NotANumber(column, CellKind.Word, s_cure);
            Event ??= isYes ? cell.ToString() : null;
            Values.Add(isYes ? 1 : 0);
        }
        else
        {
            Values.Add(table.Number(column, s_cure));
            _hasOtherNumbers |= Values[^1] is not (0 or 1);
        }

        if (_hasOtherNumbers && _firstWord is not null)
        {
            throw new InvalidInputException(_firstWord);
        }
    }
}

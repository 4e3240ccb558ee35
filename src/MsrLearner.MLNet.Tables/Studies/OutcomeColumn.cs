using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// The outcome: numbers, or two words of which one is the event, and perhaps a third for a competing event.
/// </summary>
internal sealed class OutcomeColumn(string? eventValue, string? competingValue)
{
    public const double CompetingCode = 2;

    private static readonly Notice s_cure =
        $"Correct it, or add it to {Option.Missing}. For an outcome of two words, name the one that counts as 1 with "
        + $"{Option.Event}.";

    private readonly LabelColumn _labels = new();
    private Notice? _firstWord;
    private bool _hasOtherNumbers;

    private bool HasLabels => eventValue is not null || competingValue is not null;

    public List<double> Values { get; } = [];

    /// <summary>The word that was taken as 1, if any.</summary>
    public string? Event { get; private set; }

    public void AddMissing()
    {
        if (HasLabels)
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
        ReadOnlySpan<char> cell = table[column];
        if (HasLabels)
        {
            _labels.Add(cell);
            if (_labels.Count > (competingValue is null ? 2 : 3))
            {
                if (competingValue is null)
                {
                    throw new InvalidInputException(
                        $"{table.Where}: with {Option.Event} the outcome must have two values, but it has "
                            + $"{Names.Quote(_labels.Labels())}. With {Option.Time}, a third may be named as "
                            + $"{Option.Competing}."
                    );
                }

                throw new InvalidInputException(
                    $"{table.Where}: the outcome must have one value each for the event, the competing event and "
                        + $"censoring, but it has {Names.Quote(_labels.Labels())}. "
                        + $"Give all competing events one value."
                );
            }

            return;
        }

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

        static bool Is(ReadOnlySpan<char> cell, string word) => cell.Equals(word, StringComparison.OrdinalIgnoreCase);
    }

    public void Finish()
    {
        if (!HasLabels)
        {
            return;
        }

        string[] labels = _labels.Labels();
        string Named(string typed, OptionName option) =>
            _labels.Find(typed)
            ?? throw new InvalidInputException($"{option} is '{typed}', but the outcome holds {Names.Quote(labels)}.");
        string? competing = competingValue is null ? null : Named(competingValue, Option.Competing);
        string? Usual(params string[] words) =>
            words.Select(_labels.Find).FirstOrDefault(label => label is not null && label != competing);
        Event =
            eventValue is not null ? Named(eventValue, Option.Event)
            : Usual("1", "yes", "true") is { } yes && !labels.Except([yes, competing, Usual("0", "no", "false")]).Any()
                ? yes
            : throw new InvalidInputException(
                $"The outcome holds {Names.Quote(labels)}. Say which is the event with {Option.Event}."
            );
        if (Event == competing)
        {
            throw new InvalidInputException(
                $"{Option.Event} and {Option.Competing} are both '{Event}'. Name a different value for each."
            );
        }

        Values.AddRange(
            _labels.Codes.Select(code =>
                code < 0 ? double.NaN
                : labels[code] == Event ? 1
                : labels[code] == competing ? CompetingCode
                : 0
            )
        );
    }
}

using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The outcome: numbers, or two words of which one is the event, and perhaps a third for a competing event.</summary>
internal sealed class OutcomeColumn(string? eventValue, string? competingValue)
{
    public const double CompetingCode = 2;

    private const string Cure =
        "Correct it, or add it to `Missing`. For an outcome of two words, name the one that counts as 1 with `Event`.";

    private readonly LabelColumn _labels = new();
    private string? _firstWord;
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
                throw new InvalidInputException(
                    competingValue is null
                        ? $"{table.Where}: with `Event` the outcome must have two values, but it has {Names.Quote(_labels.Labels())}. With `Time`, a third may be named as `Competing`."
                        : $"{table.Where}: the outcome must have one value each for the event, the competing event and censoring, but it has {Names.Quote(_labels.Labels())}. Give all competing events one value."
                );
            }

            return;
        }

        bool isYes = Is(cell, "yes") || Is(cell, "true");
        if (isYes || Is(cell, "no") || Is(cell, "false"))
        {
            _firstWord ??= table.NotANumber(column, CellKind.Word, Cure);
            Event ??= isYes ? cell.ToString() : null;
            Values.Add(isYes ? 1 : 0);
        }
        else
        {
            Values.Add(table.Number(column, Cure));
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
        string Named(string typed, string option) =>
            _labels.Find(typed)
            ?? throw new InvalidInputException(
                $"`{option}` is '{typed}', but the outcome holds {Names.Quote(labels)}."
            );
        string? competing = competingValue is null ? null : Named(competingValue, "Competing");
        string? Usual(params string[] words) =>
            words.Select(_labels.Find).FirstOrDefault(label => label is not null && label != competing);
        Event =
            eventValue is not null ? Named(eventValue, "Event")
            : Usual("1", "yes", "true") is { } yes && !labels.Except([yes, competing, Usual("0", "no", "false")]).Any()
                ? yes
            : throw new InvalidInputException(
                $"The outcome holds {Names.Quote(labels)}. Say which is the event with `Event`."
            );
        if (Event == competing)
        {
            throw new InvalidInputException(
                $"`Event` and `Competing` are both '{Event}'. Name a different value for each."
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

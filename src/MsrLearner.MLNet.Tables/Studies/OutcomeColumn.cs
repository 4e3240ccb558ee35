using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The outcome: numbers, or two words of which one is the event.</summary>
internal sealed class OutcomeColumn(string? eventValue)
{
    private const string Cure = "Correct it, or add it to `Missing`. For an outcome of two words, name the one that counts as 1 with `Event`.";

    private readonly LabelColumn _labels = new();
    private string? _firstWord;
    private bool _hasOtherNumbers;

    public List<double> Values { get; } = [];

    /// <summary>The word that was taken as 1, if any.</summary>
    public string? Event { get; private set; }

    public void Add(TableReader table, int column)
    {
        ReadOnlySpan<char> cell = table[column];
        if (eventValue is not null)
        {
            _labels.Add(cell);
            if (_labels.Count > 2)
            {
                throw new InvalidInputException($"{table.Where}: with `Event` the outcome must have two values, but it has {Names.Quote(_labels.Labels())}.");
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
        if (eventValue is not null)
        {
            Event = _labels.Find(eventValue) ?? throw new InvalidInputException($"`Event` is '{eventValue}', but the outcome holds {Names.Quote(_labels.Labels())}.");
            int code = Array.IndexOf(_labels.Labels(), Event);
            Values.AddRange(_labels.Codes.Select(other => other == code ? 1.0 : 0.0));
        }
    }
}

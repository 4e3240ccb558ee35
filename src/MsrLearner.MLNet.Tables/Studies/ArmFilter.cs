using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>Keeps the rows of some arms, and counts the others.</summary>
internal sealed class ArmFilter(IReadOnlyList<string>? wanted, Func<string, string> labelOf)
{
    private const int MostRemembered = 1000;

    private readonly Dictionary<string, string> _seen = [];

    public int RowsLeftOut { get; private set; }

    private HashSet<string> Keys => field ??= [.. wanted!.Select(labelOf).Select(Names.ArmKey)];

    public bool Keeps(ReadOnlySpan<char> cell)
    {
        if (wanted is null)
        {
            return true;
        }

        string key = Names.ArmKey(cell.ToString());
        bool keeps = Keys.Contains(key);
        RowsLeftOut += keeps ? 0 : 1;
        if (keeps || _seen.Count < MostRemembered)
        {
            _seen.TryAdd(key, Names.Tidy(cell.ToString()));
        }

        return keeps;
    }

    /// <returns>What was left out, in words.</returns>
    public IEnumerable<Notice> Finish(string column) =>
        wanted?.FirstOrDefault(arm => !_seen.ContainsKey(Names.ArmKey(labelOf(arm)))) is { } absent
            ? throw new InvalidInputException(
                $"There is no arm '{absent}' in '{column}' for {Option.Arms}. "
                    + $"{Names.Suggest([.. _seen.Values], absent)}"
            )
        : RowsLeftOut == 0 ? []
        :
        [
            $"{Option.Arms} left out the {RowsLeftOut} rows of "
                + $"{Names.Quote(_seen.Where(arm => !Keys.Contains(arm.Key)).Select(arm => arm.Value))}.",
        ];
}

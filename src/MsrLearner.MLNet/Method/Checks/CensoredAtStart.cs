using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds studies that recorded a time only for events, and left the others' at 0.</summary>
internal sealed class CensoredAtStart : IDataCheck
{
    private const int FewestRows = 10;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (data.Sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        int[] Censored(IEnumerable<int> rows) => [.. rows.Where(row => followUp.Endings[row] == Ending.Censored)];
        int[] AtStart(int[] rows) => Array.FindAll(rows, row => followUp.Times[row] == 0);

        // A few people never seen again are ordinary, and so are many where nearly all the rest have the event.
        bool IsHabit(int[] rows)
        {
            int[] censored = Censored(rows);
            int atStart = AtStart(censored).Length;
            return atStart >= Math.Max(FewestRows, 0.05 * rows.Length) && atStart >= 0.8 * censored.Length;
        }

        // Studies too small to show it alone may show it together.
        int[][] groups = Array.FindAll(data.Sample.RowsOfStudy, IsHabit);
        int[] everyone = [.. data.Sample.AllRows];
        int[] among = groups.Length == 0 && IsHabit(everyone) ? everyone : [.. groups.SelectMany(rows => rows).Order()];
        if (AtStart(Censored(among)) is [var first, ..] found)
        {
            string time = data.Columns.TimeToEvent!.Time;
            yield return data.Finding(
                FitWarningKind.FollowUp,
                time,
                found,
                $"the time '{time}' is 0 in {found.Length} of the {Censored(among).Length} censored rows of "
                    + $"{data.InStudies(found.Select(row => data.Sample.Study[row]))} (the first: "
                    + $"{data.Locate(first)}), as if only events had been given a time.",
                "Those people then count for nothing, so the risk is that of people who all have the event.",
                $"Give each of them the time at which they were last seen without the event."
            );
        }
    }
}

using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds a covariate that never passes a person's own time, though it often passes another's. A time of entry does that
/// (left truncation), and so does that of anything that happened during follow-up. A duration before entry does not.
/// </summary>
internal sealed class DelayedEntry : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (data.Sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        string time = data.Columns.TimeToEvent!.Time;
        foreach (BesideTime beside in BesideTime.Of(data, followUp).Where(IsBound))
        {
            string name = beside.Covariate.Name;
            double byChance = (double)beside.ByChance(unit: 1).Above / beside.Rows;
            yield return data.Finding(
                FitWarningKind.FollowUp,
                name,
                [],
                $"{beside.Covariate.Title} is hardly ever above the time '{time}', where chance would put it in "
                    + $"{CheckedData.Percent(byChance)} of rows. It may be a delayed entry, or the time of something "
                    + "during follow-up.",
                "With delayed entry, those who had the event before they could enter are missing, so the risks come "
                    + "out too low and the effect is biased. Adjusting for something later biases the effect.",
                $"For delayed entry, count the time from entry, as '{time}' less '{name}', and keep '{name}' as a "
                    + $"covariate. Otherwise leave it out with {Option.Ignore.With(name)}."
            );
        }
    }

    // One that often equals the time is a second endpoint, which has its own finding.
    private static bool IsBound(BesideTime beside) =>
        beside.ByChance(unit: 1).Above >= 20 + 50 * beside.Own(unit: 1).Above && beside.UnitOfSharedTimes() is null;
}

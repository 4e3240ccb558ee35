using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds a study whose times seem to be in another unit. A short study has earlier events too, but no more of them by
/// the day.
/// </summary>
internal sealed class TimeUnitsDiffer : IDataCheck
{
    private const int FewestEvents = 10;

    // Days and weeks are the closest of the units that get confused.
    private const double SmallestRatio = 5;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        if (sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        int Events(int study) => sample.RowsOfStudy[study].Count(row => followUp.Endings[row] == Ending.Event);
        double Longest(int study) =>
            Stats.Quantile([.. data.SomeRows[study].Select(row => followUp.Times[row]).Order()], 0.9);
        double TimePerEvent(int study) => sample.RowsOfStudy[study].Sum(row => followUp.Times[row]) / Events(study);
        int[] studies =
        [
            .. data.LargerStudies.Where(k => Events(k) >= FewestEvents && Longest(k) > 0).OrderBy(Longest),
        ];
        int usual = studies.ElementAtOrDefault(studies.Length / 2);
        bool Differs(int k)
        {
            double length = Longest(k) / Longest(usual);
            double pace = TimePerEvent(k) / TimePerEvent(usual);
            return Math.Min(length, pace) > SmallestRatio || Math.Max(length, pace) < 1 / SmallestRatio;
        }

        string time = data.Columns.TimeToEvent!.Time;
        foreach (int k in studies.Where(Differs))
        {
            yield return data.StudyFinding(
                FitWarningKind.NotHarmonised,
                time,
                [k],
                $"the time '{time}' runs to about {CheckedData.Number(Longest(k))} in {data.InStudies([k])}, "
                    + $"but to {CheckedData.Number(Longest(usual))} in {data.InStudies([usual])}, "
                    + $"and the pace of events differs as much, so its units may differ.",
                "The horizon would then be another length of time in each.",
                $"Convert the times to one unit."
            );
        }
    }
}

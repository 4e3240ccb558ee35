using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds an event flag that runs the other way, or has other codes in some studies. The end of a study censors whoever
/// is left, so events come early and censoring late. A sicker study has more events, but in the same order.
/// </summary>
internal sealed class EventFlagCoding : IDataCheck
{
    private const double ClearZ = 4;

    public IEnumerable<DataFinding> Find(CheckedData data) =>
        data.Sample.FollowUp is { } followUp ? Reversed(data, followUp).Concat(Shifted(data, followUp)) : [];

    private static IEnumerable<DataFinding> Reversed(CheckedData data, FollowUp followUp)
    {
        Profile[] profiles = [.. data.LargerStudies.Select(k => Profile.Of(k, data.SomeRows[k], followUp))];
        bool OthersRunRightly(Profile own) =>
            profiles.Where(other => other != own).Sum(other => Math.Min(0, other.Z))
            < -ClearZ * Math.Sqrt(profiles.Length - 1);

        Profile[] odd = Array.FindAll(profiles, own =>
            own.IsPlainlyReversed || (own is { Z: > ClearZ, Late: > 0.5 } && OthersRunRightly(own))
        );
        if (odd.Length == 0)
        {
            yield break;
        }

        // Once some study clearly is, another needs less to show it.
        odd = Array.FindAll(profiles, own =>
            odd.Contains(own) || own is { Z: > ClearZ / 2, Late: > 0.5, EndsAbruptly: true }
        );
        bool isEverywhere = profiles.All(profile => profile.Z > 0) && 2 * odd.Length >= profiles.Length;
        odd = isEverywhere ? profiles : odd;
        int[] studies = Array.ConvertAll(odd, profile => profile.Study);
        string flag = data.Outcome.Name;
        Notice cure = isEverywhere
            ? (Notice)$"If so, name the other value as the event, as with {Option.Event.With("0")}."
            : $"If so, swap its two values there, as with {Option.Swapping(flag, data.Names(studies))}.";
        yield return data.StudyFinding(
            FitWarningKind.FollowUp,
            flag,
            studies,
            $"in {data.InStudies(studies)}, '{flag}' shows the event in "
                + $"{CheckedData.Percent(odd.Average(one => one.Late))} of the longest times and "
                + $"{CheckedData.Percent(odd.Average(one => one.Early))} of the shortest. The longest are usually "
                + $"censored, so the flag may be reversed there.",
            "The effect there is then one on being censored, which hides the true one.",
            cure
        );
    }

    // Some studies have two kinds of event and no censoring, and the others censoring and one kind.
    private static IEnumerable<DataFinding> Shifted(CheckedData data, FollowUp followUp)
    {
        int[] With(Ending ending) =>
            [
                .. data.Sample.AllStudies.Where(k =>
                    data.Sample.RowsOfStudy[k].Any(row => followUp.Endings[row] == ending)
                ),
            ];

        int[] competing = With(Ending.Competing);
        if (
            competing.Intersect(data.LargerStudies).Any()
            && With(Ending.Censored) is [_, ..] censoring
            && !censoring.Intersect(competing).Any()
        )
        {
            string flag = data.Outcome.Name;
            yield return data.StudyFinding(
                FitWarningKind.FollowUp,
                flag,
                competing,
                $"by '{flag}', {data.InStudies(competing)} has all the competing events and no censoring, "
                    + "as if it were coded 1 and 2 where the others are 0 and 1.",
                "Its events or its censored people are then taken as competing events.",
                $"{Option.ForOneAndTwo(flag, data.Names(competing))} Then leave out {Option.Competing}."
            );
        }
    }

    /// <param name="Study">The study.</param>
    /// <param name="Z">For the trend, with the rank of the time, in the share of rows that end in the event.</param>
    /// <param name="Early">That share in the shortest tenth of the times.</param>
    /// <param name="Late">In the longest fifth.</param>
    /// <param name="EndsAbruptly">Whether the times stop as a study does, and do not tail off as events do.</param>
    /// <param name="PilesUpAtEnd">Whether many events, and no censoring, fall on the very last time.</param>
    private sealed record Profile(int Study, double Z, double Early, double Late, bool EndsAbruptly, bool PilesUpAtEnd)
    {
        public bool IsPlainlyReversed => Z > ClearZ && (PilesUpAtEnd || (EndsAbruptly && Early < 0.35 && Late > 0.5));

        public static Profile Of(int study, int[] some, FollowUp followUp)
        {
            double IsEvent(int row) => followUp.Endings[row] == Ending.Event ? 1 : 0;

            // Those censored at 0 were never followed, and have their own finding.
            int[] rows =
            [
                .. some.Where(row => followUp.Endings[row] != Ending.Competing && followUp.Times[row] > 0)
                    .OrderBy(row => followUp.Times[row]),
            ];
            double[] times = Array.ConvertAll(rows, row => followUp.Times[row]);
            double[] flags = Array.ConvertAll(rows, IsEvent);
            double events = flags.Sum();
            if (Math.Min(events, rows.Length - events) < Sample.FewestInAnArm)
            {
                return new Profile(study, Z: 0, Early: 0, Late: 0, EndsAbruptly: false, PilesUpAtEnd: false);
            }

            // Mann and Whitney's test.
            double error = Math.Sqrt((rows.Length + 1) / (12 * events * (rows.Length - events)));
            double z = (Stats.Concordance(times, flags) - 0.5) / error;

            int fifth = rows.Length / 5;
            double ShareWhere(Func<double, bool> holds) => flags.Where((_, i) => holds(times[i])).Average();
            int atEnd = times.Count(time => time == times[^1]);
            bool pilesUp =
                atEnd >= 0.1 * rows.Length
                && ShareWhere(time => time == times[^1]) > 0.98
                && times.Distinct().Count() >= 10;
            // The last tenth is half as long as the fifth before it under even entry, and twice as long under a
            // constant hazard.
            double At(double share) => Stats.Quantile(times, share);
            bool endsAbruptly = At(0.99) - At(0.9) < 1.1 * (At(0.9) - At(0.7));
            return new Profile(
                study,
                z,
                ShareWhere(time => time <= times[fifth / 2]),
                ShareWhere(time => time >= times[^fifth]),
                endsAbruptly,
                pilesUp
            );
        }
    }
}

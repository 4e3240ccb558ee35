using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Finds the studies that saw too little of their outcomes to speak to the effect.</summary>
internal static class UnfollowedStudies
{
    private const string Borrows = "Such a study borrows the shared effect, and is left out of the overall average.";

    // With fewer censored, a small arm may end early by chance, and setting its study aside would select on outcomes.
    private const int FewestToShowAnEnd = 10;

    private const int FewAtHorizon = 10;

    /// <returns>A flag for each study.</returns>
    public static bool[] Find(Sample sample, CausalColumns columns, Work work)
    {
        if (!sample.IsIncomplete)
        {
            return new bool[sample.Studies];
        }

        return sample.FollowUp is { } followUp
            ? OfTimes(sample, followUp, columns.TimeToEvent!.Time, work)
            : OfMissingOutcomes(sample, columns.Label, work);
    }

    private static IEnumerable<int> Counted(Sample sample, int study) =>
        sample.RowsOfStudy[study].Where(row => sample.Weights[row] > 0);

    private static bool LeavesNothing(Sample sample, bool[] found) =>
        sample.AllStudies.All(k => found[k] || !sample.HasTwoArms(k));

    private static string Names(Sample sample, bool[] found) =>
        InvalidInputException.List(sample.StudyNames.Where((_, k) => found[k]));

    private static bool[] OfMissingOutcomes(Sample sample, string outcome, Work work)
    {
        bool LacksAnArm(int study) =>
            Counted(sample, study)
                .GroupBy(row => sample.Arm[row])
                .Any(arm => arm.All(row => double.IsNaN(sample.Recorded[row])));

        bool[] found = [.. sample.AllStudies.Select(LacksAnArm)];
        if (LeavesNothing(sample, found))
        {
            throw new InvalidInputException(
                $"The outcome '{outcome}' is missing in a whole arm of every study, "
                    + $"so the arms cannot be compared. Check that it is the right column."
            );
        }

        if (found.Contains(true))
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"The outcome is missing in a whole arm of study {Names(sample, found)}. {Borrows}"
            );
        }

        return found;
    }

    private static bool[] OfTimes(Sample sample, FollowUp followUp, string time, Work work)
    {
        bool[] endsEarly = [.. sample.AllStudies.Select(k => followUp.EndsEarly(Counted(sample, k)))];
        if (LeavesNothing(sample, endsEarly))
        {
            throw new InvalidInputException(
                $"No study that has both arms follows anyone to the horizon of {followUp.Horizon}. "
                    + $"Give an earlier {Option.Horizon}, in the units of '{time}'. "
                    + $"{FollowUp.Supported(followUp.Times)}"
            );
        }

        bool IsShort(int[] rows) =>
            rows.Count(row => followUp.ByHorizon(row) == Ending.Censored) >= FewestToShowAnEnd
            && followUp.ThinsOut(rows);
        int[] ShortArms(int study) =>
            [.. sample.ArmsOf(study).Where(arm => !endsEarly[study] && IsShort(InArm(sample, arm, [study])))];

        int[][] shortArms = [.. sample.AllStudies.Select(ShortArms)];
        bool[] found = [.. sample.AllStudies.Select(k => endsEarly[k] || shortArms[k].Length > 0)];
        RequireEachArmFollowed(sample, followUp, found, time, work);

        Notice cure = $"{Borrows} Check the units of its times, or give an earlier {Option.Horizon}.";
        if (endsEarly.Contains(true))
        {
            work.Warn(
                FitWarningKind.Censoring,
                $"Follow-up ends before the horizon of {followUp.Horizon} in study {Names(sample, endsEarly)}. {cure}"
            );
        }

        if (shortArms.Any(arms => arms.Length > 0))
        {
            work.Warn(
                FitWarningKind.Censoring,
                $"Too few people are followed to the horizon of {followUp.Horizon} in "
                    + $"{sample.ArmsInStudies((study, arm) => shortArms[study].Contains(arm))}. {cure}"
            );
        }

        return found;
    }

    private static int[] InArm(Sample sample, int arm, IEnumerable<int> studies) =>
        [.. studies.SelectMany(k => Counted(sample, k)).Where(row => sample.Arm[row] == arm)];

    private static void RequireEachArmFollowed(
        Sample sample,
        FollowUp followUp,
        bool[] isSetAside,
        string time,
        Work work
    )
    {
        int Count(int[] rows, Ending ending) => rows.Count(row => followUp.ByHorizon(row) == ending);

        int[] comparing = [.. sample.AllStudies.Where(sample.HasTwoArms)];
        int[][] byArm = [.. sample.Arms.Names.Select((_, arm) => InArm(sample, arm, comparing))];

        // The arm that is followed least is the one to name, where it takes others with it.
        IEnumerable<int> arms = sample.Arms.Listed.Where(arm => byArm[arm].Length > 0);
        foreach (int arm in arms.OrderBy(arm => (double)Count(byArm[arm], Ending.Reached) / byArm[arm].Length))
        {
            string name = sample.Arms.Names[arm];
            int[] kept = Array.FindAll(byArm[arm], row => !isSetAside[sample.Study[row]]);
            if (kept.Length == 0 || (Count(kept, Ending.Censored) >= FewestToShowAnEnd && followUp.ThinsOut(kept)))
            {
                Notice without = sample.Arms.AreSeveral ? (Notice)$", or leave the arm out with {Option.Arms}" : $"";
                throw new InvalidInputException(
                    $"Follow-up falls short of the horizon of {followUp.Horizon}: {Count(byArm[arm], Ending.Reached)} "
                        + $"of the {byArm[arm].Length} people in the arm '{name}' are followed that far, and no study "
                        + $"follows it and its other arms well enough. Give an earlier {Option.Horizon}, in the units "
                        + $"of '{time}'{without}. "
                        + $"{FollowUp.Supported(byArm[arm].Select(row => followUp.Times[row]), "that arm's rows")}"
                );
            }

            int reached = Count(kept, Ending.Reached);
            if (reached < FewAtHorizon && Count(kept, Ending.Censored) > Math.Max(reached, FewAtHorizon / 2))
            {
                work.Warn(
                    FitWarningKind.Censoring,
                    $"Only {sample.Cells.InWords(reached)} of the {kept.Length} people in the arm '{name}' are "
                        + $"followed to the horizon "
                        + $"without an event, so the interval may be too narrow. An earlier {Option.Horizon} is safer."
                );
            }
        }
    }
}

using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Finds the studies that saw too little of their outcomes to speak to the effect.</summary>
internal static class UnfollowedStudies
{
    /// <returns>A flag for each study.</returns>
    public static bool[] Find(Sample sample, CausalColumns columns, Work work)
    {
        FollowUp? followUp = sample.FollowUp;
        bool IsUnfollowed(IEnumerable<int> rows) =>
            followUp?.EndsEarly(rows)
            ?? rows.GroupBy(row => sample.Arm[row]).Any(arm => arm.All(row => double.IsNaN(sample.Recorded[row])));
        bool[] found = Array.ConvertAll(sample.RowsOfStudy, rows =>
            sample.IsIncomplete && IsUnfollowed(rows.Where(row => sample.Weights[row] > 0))
        );
        if (found.Where((_, k) => sample.HasTwoArms(k)).All(isUnfollowed => isUnfollowed))
        {
            throw NothingToCompare(followUp, columns);
        }

        if (found.Contains(true))
        {
            Warn(InvalidInputException.List(sample.StudyNames.Where((_, k) => found[k])), followUp, work);
        }

        return found;
    }

    private static InvalidInputException NothingToCompare(FollowUp? followUp, CausalColumns columns)
    {
        if (followUp is null)
        {
            return new InvalidInputException(
                $"The outcome '{columns.Label}' is missing in a whole arm of every study, "
                    + $"so the arms cannot be compared. Check that it is the right column."
            );
        }

        return new InvalidInputException(
            $"No study that has both arms follows anyone to the horizon of {followUp.Horizon}. "
                + $"Give an earlier {Option.Horizon}, in the units of '{columns.TimeToEvent!.Time}'. "
                + $"{FollowUp.Supported(followUp.Times)}"
        );
    }

    private static void Warn(string names, FollowUp? followUp, Work work)
    {
        const string Borrows = "Such a study borrows the shared effect, and is left out of the overall average.";
        if (followUp is not null)
        {
            work.Warn(
                FitWarningKind.Censoring,
                $"Follow-up ends before the horizon of {followUp.Horizon} in study {names}. "
                    + $"{Borrows} Check the units of its times, or give an earlier {Option.Horizon}."
            );
        }
        else
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"The outcome is missing in a whole arm of study {names}. {Borrows}"
            );
        }
    }
}

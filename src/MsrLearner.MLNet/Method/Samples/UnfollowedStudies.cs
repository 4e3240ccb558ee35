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
            throw followUp is null
                ? new InvalidInputException(
                    $"The outcome '{columns.Label}' is missing in a whole arm of every study, so the arms cannot be compared. Check that it is the right column."
                )
                : new InvalidInputException(
                    $"No study that has both arms follows anyone to the horizon of {followUp.Horizon}. Give an earlier {Option.Horizon}, in the units of '{columns.TimeToEvent!.Time}'. {FollowUp.Supported(followUp.Times)}"
                );
        }

        const string Borrows = "Such a study borrows the shared effect, and is left out of the overall average.";
        string names = InvalidInputException.List(sample.StudyNames.Where((_, k) => found[k]));
        if (found.Contains(true) && followUp is not null)
        {
            work.Warn(
                FitWarningKind.Censoring,
                $"Follow-up ends before the horizon of {followUp.Horizon} in study {names}. {Borrows} Check the units of its times, or give an earlier {Option.Horizon}."
            );
        }
        else if (found.Contains(true))
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"The outcome is missing in a whole arm of study {names}. {Borrows}"
            );
        }

        return found;
    }
}

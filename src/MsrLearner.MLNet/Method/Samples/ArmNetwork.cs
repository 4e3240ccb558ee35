using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Which arms the studies link, directly or through other arms.</summary>
internal static class ArmNetwork
{
    private const int FewRows = 20;

    /// <summary>For each arm, the lowest one that some studies link it to.</summary>
    public static int[] Parts(Sample sample, IEnumerable<int> studies)
    {
        int[] part = [.. Enumerable.Range(0, sample.Coding.Arms)];
        foreach (int study in studies)
        {
            int[] joined = [.. sample.ArmsOf(study).Select(arm => part[arm])];
            part = Array.ConvertAll(part, own => joined.Contains(own) ? joined.Min() : own);
        }

        return part;
    }

    /// <summary>Refuses arms that cannot all be compared, names small ones, and settles the main contrast.</summary>
    public static ArmSet Checked(Sample sample, CausalColumns columns, Work work)
    {
        ArmSet arms = sample.Arms;
        if (!arms.AreSeveral)
        {
            return arms;
        }

        int[] studies = [.. Enumerable.Range(0, sample.Studies).Where(sample.Compares)],
            parts = Parts(sample, studies);
        if (parts.Any(part => part != 0))
        {
            IEnumerable<string> listed = arms
                .Listed.GroupBy(arm => parts[arm])
                .Select(part => $"({InvalidInputException.List(part.Select(arm => arms.Names[arm]))})");
            throw InvalidInputException.Because(
                $"No study links these parts of '{columns.Treatment}': {string.Join(" and ", listed)}. Arms of different parts cannot be compared. Fit one part at a time with `Arms`, or recode any that mean the same arm."
            );
        }

        foreach (int arm in arms.Listed)
        {
            int rows = studies.Sum(k => sample.ArmRows[k][arm]);
            const string Cure = "If it is another spelling of an arm, recode it; or leave it out with `Arms`.";
            if (rows < 2)
            {
                throw InvalidInputException.Because($"The arm '{arms.Names[arm]}' has a single row to compare. {Cure}");
            }

            if (rows < FewRows)
            {
                work.Warn(
                    FitWarningKind.TinyArm,
                    $"The arm '{arms.Names[arm]}' has only {rows} rows, so its effects and their intervals are unreliable. {Cure}"
                );
            }
        }

        Contrast first = arms.AgainstControl.First(contrast => studies.Any(k => sample.Compares(k, contrast)));
        return columns.TreatedValue is null ? arms with { Main = first } : arms;
    }
}

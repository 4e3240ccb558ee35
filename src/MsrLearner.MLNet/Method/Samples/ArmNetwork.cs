using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Which arms the studies link, directly or through other arms.</summary>
internal static class ArmNetwork
{
    private const int FewRows = 20;

    /// <summary>For each arm, the lowest one that some studies link it to: its connected component.</summary>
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

        int[] studies = [.. Enumerable.Range(0, sample.Studies).Where(sample.Compares)];
        int[] parts = Parts(sample, studies);
        if (parts.Any(part => part != 0))
        {
            IEnumerable<string> listed = arms
                .Listed.GroupBy(arm => parts[arm])
                .Select(part => $"({InvalidInputException.List(part.Select(arm => arms.Names[arm]))})");
            throw new InvalidInputException(
                $"No study links these parts of '{columns.Treatment}': {string.Join(" and ", listed)}. "
                    + $"Arms of different parts cannot be compared. "
                    + $"Fit one part at a time with {Option.Arms}, or recode any that mean the same arm."
            );
        }

        foreach (int arm in arms.Listed)
        {
            int rows = studies.Sum(k => sample.ArmRows[k][arm]);
            Notice cure = $"If it is another spelling of an arm, recode it; or leave it out with {Option.Arms}.";
            if (rows < 2)
            {
                throw new InvalidInputException($"The arm '{arms.Names[arm]}' has a single row to compare. {cure}");
            }

            if (rows < FewRows)
            {
                work.Warn(
                    FitWarningKind.TinyArm,
                    $"The arm '{arms.Names[arm]}' has only {rows} rows, "
                        + $"so its effects and their intervals are unreliable. {cure}"
                );
            }
        }

        Contrast first = arms.AgainstControl.First(contrast => studies.Any(k => sample.Compares(k, contrast)));
        return columns.TreatedValue is null ? arms with { Main = first } : arms;
    }
}

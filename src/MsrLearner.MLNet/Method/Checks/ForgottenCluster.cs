using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a covariate that marks groups which were treated as a whole.</summary>
internal sealed class ForgottenCluster : IDataCheck
{
    private const int FewestGroups = 6;

    public IEnumerable<DataFinding> Find(CheckedData data) =>
        data.Columns.Cluster is not null
            ? []
            : data
                .Covariates.Select(covariate => (Covariate: covariate, Groups: WholeGroups(data, covariate)))
                .Where(found =>
                    found.Groups.DistinctBy(rows => (found.Covariate.At(rows[0]), data.Sample.Arm[rows[0]])).Count()
                    >= FewestGroups
                )
                .OrderByDescending(found => found.Groups.Length)
                .Take(1)
                .Select(found =>
                    data.StudyFinding(
                        FitWarningKind.ForgottenCluster,
                        found.Covariate.Name,
                        found.Groups.Select(rows => data.Sample.Study[rows[0]]),
                        $"Rows of a study that share a value of '{found.Covariate.Name}' share their treatment, in {found.Groups.Length} groups, as if groups were treated together.",
                        "Taken as independent, they make the intervals too narrow, and adjusting for the group can hide the effect.",
                        $"Name the column that marks those groups in {Option.Cluster}."
                    )
                );

    private static int[][] WholeGroups(CheckedData data, Variable covariate)
    {
        // Groups must hold a fifth of the rows, and so repeat a tenth. That spares a continuous covariate the search.
        if (
            10 * data.SomeRows.Sum(rows => rows.Length - Dense.Gather(rows, covariate.At).ToHashSet().Count)
            <= data.SomeRows.Sum(rows => rows.Length)
        )
        {
            return [];
        }

        Sample sample = data.Sample;
        var whole = new List<int[]>();
        double logChance = 0;
        foreach (int study in Enumerable.Range(0, sample.Studies).Where(sample.HasTwoArms))
        {
            int[] rows = data.SomeRows[study];
            int[][] groups =
            [
                .. rows.GroupBy(covariate.At)
                    .Where(same => double.IsFinite(same.Key) && same.Count() > 1)
                    .OrderBy(same => same.Key)
                    .Select(same => same.ToArray()),
            ];
            int[][] pure = Array.FindAll(groups, group => group.All(row => sample.Arm[row] == sample.Arm[group[0]]));
            int switches = pure.Zip(pure.Skip(1))
                .Count(pair => sample.Arm[pair.First[0]] != sample.Arm[pair.Second[0]]);

            // A dose or a threshold also decides the treatment, but switches to each arm only once.
            bool isThreshold = covariate.Levels is null && switches < sample.ArmsOf(study).Count() && pure.Length > 4;
            if (
                switches > 0
                && !isThreshold
                && pure.Sum(group => group.Length) >= 0.9 * groups.Sum(group => group.Length)
            )
            {
                double[] shares =
                [
                    .. rows.GroupBy(row => sample.Arm[row]).Select(arm => (double)arm.Count() / rows.Length),
                ];
                logChance +=
                    pure.Sum(group => Math.Log(shares.Sum(share => Math.Pow(share, group.Length)) + 1e-300))
                    + 5 * (groups.Length - pure.Length);
                whole.AddRange(pure);
            }
        }

        return logChance < -30 && 5 * whole.Sum(group => group.Length) > data.SomeRows.Sum(rows => rows.Length)
            ? [.. whole]
            : [];
    }
}

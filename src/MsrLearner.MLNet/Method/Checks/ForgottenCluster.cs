using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a covariate that marks groups which were treated as a whole.</summary>
internal sealed class ForgottenCluster : IDataCheck
{
    private const int FewestGroups = 6;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (data.Columns.Cluster is not null)
        {
            yield break;
        }

        Suspect? found = data
            .Covariates.Select(covariate => new Suspect(covariate, WholeGroups(data, covariate)))
            .Where(suspect => suspect.DistinctGroups(data.Sample) >= FewestGroups)
            .MaxBy(suspect => suspect.Groups.Length);
        if (found is not null)
        {
            yield return data.StudyFinding(
                FitWarningKind.ForgottenCluster,
                found.Covariate.Name,
                found.Groups.Select(rows => data.Sample.Study[rows[0]]),
                $"Rows of a study that share a value of '{found.Covariate.Name}' share their treatment, "
                    + $"in {found.Groups.Length} groups, as if groups were treated together.",
                "Taken as independent, they make the intervals too narrow, "
                    + "and adjusting for the group can hide the effect.",
                $"Name the column that marks those groups in {Option.Cluster}."
            );
        }
    }

    // The groups that each had one treatment; none unless chance cannot explain them.
    private static int[][] WholeGroups(CheckedData data, Variable covariate)
    {
        // Groups must hold a fifth of the rows, and so repeat a tenth. That spares a continuous covariate the search.
        int repeats = data.SomeRows.Sum(rows => rows.Length - Dense.Gather(rows, covariate.At).ToHashSet().Count);
        if (10 * repeats <= RowsIn(data.SomeRows))
        {
            return [];
        }

        Sample sample = data.Sample;
        var whole = new List<int[]>();
        double logChance = 0;
        foreach (int study in Enumerable.Range(0, sample.Studies).Where(sample.HasTwoArms))
        {
            int[] rows = data.SomeRows[study];
            int[][] groups = GroupsInOrder(rows, covariate);
            int[][] pure = Array.FindAll(groups, group => group.All(row => sample.Arm[row] == sample.Arm[group[0]]));
            int[] arms = Array.ConvertAll(pure, group => sample.Arm[group[0]]);
            int switches = arms.Zip(arms.Skip(1)).Count(pair => pair.First != pair.Second);

            // A dose or a threshold also decides the treatment, but switches to each arm only once.
            bool isThreshold = covariate.Levels is null && switches < sample.ArmsOf(study).Count() && pure.Length > 4;
            if (switches > 0 && !isThreshold && RowsIn(pure) >= 0.9 * RowsIn(groups))
            {
                double[] shares = Array.ConvertAll(data.ByArm(rows), arm => (double)arm.Length / rows.Length);
                double ChanceOfOneArm(int[] group) => shares.Sum(share => Math.Pow(share, group.Length));
                int mixed = groups.Length - pure.Length;
                logChance += pure.Sum(group => Math.Log(ChanceOfOneArm(group) + 1e-300)) + 5 * mixed;
                whole.AddRange(pure);
            }
        }

        return logChance < -30 && 5 * RowsIn(whole) > RowsIn(data.SomeRows) ? [.. whole] : [];
    }

    private static int[][] GroupsInOrder(int[] rows, Variable covariate)
    {
        var shared = rows.GroupBy(covariate.At).Where(same => double.IsFinite(same.Key) && same.Count() > 1);
        return [.. shared.OrderBy(same => same.Key).Select(same => same.ToArray())];
    }

    private static int RowsIn(IEnumerable<int[]> groups) => groups.Sum(rows => rows.Length);

    private sealed record Suspect(Variable Covariate, int[][] Groups)
    {
        public int DistinctGroups(Sample sample) =>
            Groups.DistinctBy(rows => (Covariate.At(rows[0]), sample.Arm[rows[0]])).Count();
    }
}

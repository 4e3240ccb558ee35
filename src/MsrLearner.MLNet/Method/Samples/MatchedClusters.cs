using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// Finds clusters that were matched before they were given their arms. A model that learned one of a pair would predict
/// the other's outcome from its own arm, so a set must stay in one fold; and its clusters are not independent.
/// </summary>
internal static class MatchedClusters
{
    private const int MostInASet = 6;
    private const double LeastShareMatched = 0.8;

    // With fewer, the sets are only the study itself, or its halves.
    private const int FewestSetsInAStudy = 3;

    /// <summary>The sample with each matched set as one unit; as it is, if no covariate marks such sets.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="fewestSets">With fewer sets than this, they could not be dealt into folds.</param>
    /// <param name="foldOfRow">Folds that are already settled. Sets that they split are left apart.</param>
    /// <param name="work">For the warning.</param>
    public static Sample Joined(Sample sample, int fewestSets, IReadOnlyList<int>? foldOfRow, Work work)
    {
        if (sample.Units.AreRows)
        {
            return sample;
        }

        int[] firstRows = [.. sample.AllRows.DistinctBy(row => sample.Units.OfRow[row])];
        bool HasOneValueEach(Func<int, double> value) =>
            sample.AllRows.All(row => value(row) == value(firstRows[sample.Units.OfRow[row]]));

        if (!HasOneValueEach(row => sample.Arm[row]))
        {
            return sample;
        }

        Matching? finest = Enumerable
            .Range(0, sample.Slots.Length)
            .GroupBy(j => sample.Slots[j].Covariate)
            .Where(features => features.All(j => HasOneValueEach(row => sample.Features[row][j])))
            .Select(features => new Matching(features.Key, Sets(sample, firstRows, [.. features])))
            .Where(matching => matching.Sets.Length >= fewestSets && AreMatched(sample, matching.Sets))
            .MaxBy(matching => matching.Sets.Length);
        bool IsSplit(int[] set) => foldOfRow is not null && set.Any(row => foldOfRow[row] != foldOfRow[set[0]]);
        if (finest is null || finest.Sets.Any(IsSplit))
        {
            return sample;
        }

        work.Warn(
            FitWarningKind.MatchedClusters,
            $"The clusters seem to have been matched on '{finest.Covariate}', so each of its {finest.Sets.Length} "
                + $"sets is kept in one fold and counted as one independent unit."
        );
        return sample with { Units = Join(sample.Units, finest.Sets) };
    }

    // The clusters of a study that share a value are a set, unless that would leave the study too few.
    private static int[][] Sets(Sample sample, int[] firstRows, int[] features)
    {
        string Values(int row) =>
            string.Join(' ', features.Select(j => BitConverter.SingleToInt32Bits(sample.Features[row][j])));
        IEnumerable<int[]> InStudy(IEnumerable<int> clusters)
        {
            int[][] sets = [.. clusters.GroupBy(Values).Select(set => set.ToArray())];
            return sets.Length >= FewestSetsInAStudy ? sets : clusters.Chunk(1);
        }

        return [.. firstRows.GroupBy(row => sample.Study[row]).SelectMany(InStudy)];
    }

    // Nearly every cluster is in a small set whose arms are all there equally often, which chance would not bring
    // about.
    private static bool AreMatched(Sample sample, int[][] sets)
    {
        bool IsMatched(int[] set)
        {
            int[] counts = [.. set.GroupBy(row => sample.Arm[row]).Select(arm => arm.Count())];
            return set.Length <= MostInASet && counts.Length > 1 && counts.Min() == counts.Max();
        }

        return sets.Where(IsMatched).Sum(set => set.Length) >= LeastShareMatched * sample.Units.Count;
    }

    private static Units Join(Units clusters, int[][] sets)
    {
        var setOfCluster = new int[clusters.Count];
        for (int number = 0; number < sets.Length; number++)
        {
            foreach (int row in sets[number])
            {
                setOfCluster[clusters.OfRow[row]] = number;
            }
        }

        return new Units(Array.ConvertAll(clusters.OfRow, cluster => setOfCluster[cluster]));
    }

    /// <summary>The clusters that share each value of a covariate within a study, by their first rows.</summary>
    private sealed record Matching(string Covariate, int[][] Sets);
}

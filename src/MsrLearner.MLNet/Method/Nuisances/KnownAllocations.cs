using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Reads the allocations that the user knows.</summary>
internal static class KnownAllocations
{
    /// <returns>By study, each arm's chance; null where it is not known.</returns>
    public static double[]?[] Of(Sample sample, NuisanceSettings options)
    {
        var known = new double[]?[sample.Studies];
        foreach ((string name, double share) in options.KnownPropensities ?? new Dictionary<string, double>())
        {
            int study = sample.StudyIndex(name, $"A known propensity");
            known[study] = FromOneShare(sample, study, name, share);
        }

        var allocations = options.KnownAllocations ?? new Dictionary<string, IReadOnlyDictionary<string, double>>();
        foreach ((string name, IReadOnlyDictionary<string, double> shares) in allocations)
        {
            int study = sample.StudyIndex(name, $"A known allocation");
            int[] named = [.. shares.Keys.Select(arm => sample.Arms.IndexOf(arm, "A known allocation"))];
            if (known[study] is not null || sample.ArmsOf(study).Except(named).Any())
            {
                string arms = InvalidInputException.List(sample.ArmsOf(study).Select(arm => sample.Arms.Names[arm]));
                throw new InvalidInputException(
                    $"Study '{name}' has the arms {arms}. "
                        + $"Give each a share in {Option.KnownAllocations}, and the study no other."
                );
            }

            known[study] = [.. sample.Arms.Names.Select((arm, j) => sample.ArmRows[study][j] > 0 ? shares[arm] : 0)];
            MembershipModel.Normalise(known[study]);
        }

        return known;
    }

    // With several arms, one share can only mean that the study's arms have equal ones.
    private static double[] FromOneShare(Sample sample, int study, string name, double share)
    {
        if (sample.Coding.Arms == 2)
        {
            return [1 - share, share];
        }

        int arms = sample.ArmsOf(study).Count();
        if (Math.Abs(share * arms - 1) < 0.02)
        {
            return Array.ConvertAll(sample.ArmRows[study], rows => rows > 0 ? 1.0 / arms : 0);
        }

        throw new InvalidInputException(
            $"Study '{name}' has {arms} of several arms, so its one known propensity of {share} does not say whose "
                + $"share it is. Give each arm's in {Option.KnownAllocations}."
        );
    }
}

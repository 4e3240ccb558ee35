using System.Globalization;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// A rule that gives each person an arm: a leaf, or a split that sends values up to its threshold to
/// <paramref name="Low"/>.
/// </summary>
internal sealed record RuleTree(
    int Arm,
    int Feature = 0,
    float Threshold = 0,
    RuleTree? Low = null,
    RuleTree? High = null
)
{
    /// <summary>For a leaf: the other arms, best first, for a person in whom its own has no support.</summary>
    public int[]? Fallbacks { get; init; }

    internal bool IsLeaf => Low is null;

    internal int[] Ranking => [Arm, .. Fallbacks ?? []];

    public int ArmFor(ReadOnlySpan<float> x) => LeafFor(x).Arm;

    /// <returns>The best arm that has support; null if none has.</returns>
    public int? ArmFor(ReadOnlySpan<float> x, Support? support, int arms) =>
        support is null ? ArmFor(x) : support.FirstSupported(x, LeafFor(x).Ranking, arms);

    /// <summary>A rule that has a split, in a sentence.</summary>
    public string Describe(FeatureSlot[] features, Func<int, string> armName)
    {
        IGrouping<int, string>[] byArm =
        [
            .. Leaves(features, "")
                .GroupBy(leaf => leaf.Arm, leaf => leaf.Condition)
                .OrderBy(conditions => conditions.Sum(text => text.Length)),
        ];
        IEnumerable<string> cases = byArm[..^1]
            .Select(conditions => $"{armName(conditions.Key)} if {string.Join(", or if ", conditions)}");
        return $"Give {string.Join("; ", cases)}; otherwise give {armName(byArm[^1].Key)}.";
    }

    public void Validate(int features, int arms)
    {
        bool hasBothSidesOrNone = (Low is null) == (High is null);
        bool hasKnownFeature = IsLeaf || (Feature >= 0 && Feature < features);
        Integrity.Require(
            Ranking.All(arm => arm >= 0 && arm < arms) && hasBothSidesOrNone && hasKnownFeature,
            "the rule"
        );
        Low?.Validate(features, arms);
        High?.Validate(features, arms);
    }

    private RuleTree LeafFor(ReadOnlySpan<float> x) =>
        IsLeaf ? this : (x[Feature] <= Threshold ? Low! : High!).LeafFor(x);

    private IEnumerable<(int Arm, string Condition)> Leaves(FeatureSlot[] features, string sofar)
    {
        if (IsLeaf)
        {
            return [(Arm, sofar)];
        }

        FeatureSlot feature = features[Feature];
        string and = sofar == "" ? "" : $"{sofar} and ";
        string threshold = Threshold.ToString(CultureInfo.InvariantCulture);
        (string low, string high) =
            feature.Role == FeatureRole.Level && Threshold == 0
                ? ($"{feature.Covariate} is not {feature.Level}", $"{feature.Covariate} is {feature.Level}")
                : ($"{feature.Name} <= {threshold}", $"{feature.Name} > {threshold}");
        return Low!.Leaves(features, and + low).Concat(High!.Leaves(features, and + high));
    }
}

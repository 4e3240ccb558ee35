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

    /// <summary>
    /// For a split: whether a blank goes to <see cref="Low"/>. Before format 4 no blank reaches a rule.
    /// </summary>
    public bool? IsBlankLow { get; init; }

    internal bool IsLeaf => Low is null;

    internal int[] Ranking => [Arm, .. Fallbacks ?? []];

    /// <summary>Its splits, from the top.</summary>
    internal IEnumerable<RuleTree> Splits => IsLeaf ? [] : [this, .. Low!.Splits, .. High!.Splits];

    public int ArmFor(ReadOnlySpan<float> x) => LeafFor(x).Arm;

    public bool SendsLow(ReadOnlySpan<float> x) =>
        float.IsNaN(x[Feature]) ? IsBlankLow != false : x[Feature] <= Threshold;

    /// <summary>One side of a split, in words.</summary>
    public string Condition(FeatureSlot[] features, bool isLow)
    {
        FeatureSlot feature = features[Feature];
        string verb = isLow ? "is not" : "is";
        return feature.Role switch
        {
            FeatureRole.Missing => $"{feature.Covariate} {verb} missing",
            FeatureRole.Level when Threshold == 0 => $"{feature.Covariate} {verb} {feature.Level}",
            _ => $"{feature.Name} {(isLow ? "<=" : ">")} {Threshold.ToString(CultureInfo.InvariantCulture)}",
        };
    }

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

    private RuleTree LeafFor(ReadOnlySpan<float> x) => IsLeaf ? this : (SendsLow(x) ? Low! : High!).LeafFor(x);

    private IEnumerable<(int Arm, string Condition)> Leaves(FeatureSlot[] features, string sofar)
    {
        if (IsLeaf)
        {
            return [(Arm, sofar)];
        }

        string and = sofar == "" ? "" : $"{sofar} and ";
        return Low!
            .Leaves(features, and + Condition(features, isLow: true))
            .Concat(High!.Leaves(features, and + Condition(features, isLow: false)));
    }
}

using System.Globalization;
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
    internal bool IsLeaf => Low is null;

    public int ArmFor(ReadOnlySpan<float> x) => IsLeaf ? Arm : (x[Feature] <= Threshold ? Low! : High!).ArmFor(x);

    /// <summary>The rule in a sentence.</summary>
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
        return byArm.Length == 1
            ? $"Give everyone {armName(byArm[0].Key)}."
            : $"Give {string.Join("; ", cases)}; otherwise give {armName(byArm[^1].Key)}.";
    }

    public void Validate(int features, int arms)
    {
        bool hasBothSidesOrNone = (Low is null) == (High is null);
        bool hasKnownFeature = IsLeaf || (Feature >= 0 && Feature < features);
        Integrity.Require(Arm >= 0 && Arm < arms && hasBothSidesOrNone && hasKnownFeature, "the rule");
        Low?.Validate(features, arms);
        High?.Validate(features, arms);
    }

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

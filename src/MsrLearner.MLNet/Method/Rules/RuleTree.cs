using System.Globalization;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>A rule that gives each person an arm: a leaf, or a split that sends values up to its threshold to <paramref name="Low"/>.</summary>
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
    public string Describe(string[] features, Func<int, string> armName)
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
        Integrity.Require(
            Arm >= 0 && Arm < arms && Low is null == High is null && (IsLeaf || (Feature >= 0 && Feature < features)),
            "the rule"
        );
        Low?.Validate(features, arms);
        High?.Validate(features, arms);
    }

    private IEnumerable<(int Arm, string Condition)> Leaves(string[] features, string sofar)
    {
        if (IsLeaf)
        {
            return [(Arm, sofar)];
        }

        // The featuriser names a level's indicator COVARIATE=LEVEL.
        string name = features[Feature],
            and = sofar == "" ? "" : $"{sofar} and ",
            threshold = Threshold.ToString(CultureInfo.InvariantCulture);
        (string low, string high) =
            name.Split('=', 2) is [var covariate, var level] && Threshold == 0
                ? ($"{covariate} is not {level}", $"{covariate} is {level}")
                : ($"{name} <= {threshold}", $"{name} > {threshold}");
        return Low!.Leaves(features, and + low).Concat(High!.Leaves(features, and + high));
    }
}

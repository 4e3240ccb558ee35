using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The flag by which the tool's users know each of the packages' options.</summary>
internal static class Flags
{
    private static readonly Dictionary<string, string> s_ofOption = new()
    {
        [nameof(StudyTableOptions.Study)] = "--study",
        [nameof(StudyTableOptions.Treatment)] = "--treatment",
        [nameof(StudyTableOptions.Outcome)] = "--outcome",
        [nameof(StudyTableOptions.Cluster)] = "--cluster",
        [nameof(StudyTableOptions.Weight)] = "--weight",
        [nameof(StudyTableOptions.Features)] = "--features",
        [nameof(StudyTableOptions.Ignore)] = "--ignore",
        [nameof(StudyTableOptions.Categorical)] = "--categorical",
        [nameof(StudyTableOptions.TreatedValue)] = "--treated",
        [nameof(StudyTableOptions.ControlValue)] = "--control",
        [nameof(StudyTableOptions.Arms)] = "--arms",
        [nameof(CrossFitOptions.KnownAllocations)] = "--propensity STUDY:ARM=SHARE",
        [nameof(StudyTableOptions.Event)] = "--event",
        [nameof(StudyTableOptions.Time)] = "--time",
        [nameof(StudyTableOptions.Horizon)] = "--horizon",
        [nameof(StudyTableOptions.Measure)] = "--measure",
        [nameof(StudyTableOptions.Competing)] = "--competing",
        [nameof(StudyTableOptions.AdjustMissingOutcomes)] = "--missing-outcomes adjust",
        [nameof(StudyTableOptions.Censored)] = "--censored",
        [nameof(StudyTableOptions.Labels)] = "--label",
        [nameof(ReadOptions.Rename)] = "--rename",
        [nameof(ReadOptions.Recode)] = "--recode",
        [nameof(ReadOptions.Where)] = "--where",
        [nameof(ReadOptions.Encoding)] = "--encoding",
        [nameof(ReadOptions.Sheet)] = "--sheet",
        [nameof(ReadOptions.Missing)] = "--missing",
        [$"{nameof(DecimalMark)}.{DecimalMark.Point}"] = "--decimal point",
        [$"{nameof(DecimalMark)}.{DecimalMark.Comma}"] = "--decimal comma",
        [nameof(CrossFitOptions.KnownPropensities)] = "--propensity",
        [nameof(RLearnerOptions.Rule)] = "--better",
        [nameof(RuleOptions.Cost)] = "--cost",
        [nameof(MultiStudyRLearnerOptions.AnchorToTrials)] = "--anchor-to-trials",
        ["Site"] = "predict's --study or --new-study",
        [nameof(ReportOptions.Randomised)] = "--randomised",
        [nameof(ReportOptions.Subgroups)] = "--subgroups",
        [nameof(RLearnerOptions.EffectModifiers)] = "--modifiers",
        [nameof(CausalColumns.SmallestCell)] = "--smallest-cell",
        [nameof(FederationSite.Key)] = "--key",
        [nameof(FederationPlan.Keys)] = "--keys",
        [nameof(FederationSite.CoordinatorKey)] = "--coordinator",
        [nameof(FederationSite.StartAgain)] = "--start-again",
        [nameof(FederationCoordinator.StartAgainAsync)] = "plan --start-again",
    };

    private static readonly string[] s_ofPlan =
    [
        nameof(StudyTableOptions.Treatment),
        nameof(StudyTableOptions.Outcome),
        nameof(StudyTableOptions.Cluster),
        nameof(StudyTableOptions.Features),
        nameof(StudyTableOptions.Categorical),
        nameof(StudyTableOptions.TreatedValue),
        nameof(StudyTableOptions.Event),
        nameof(StudyTableOptions.Time),
        nameof(StudyTableOptions.Horizon),
        nameof(StudyTableOptions.Measure),
        nameof(StudyTableOptions.Competing),
        nameof(RLearnerOptions.EffectModifiers),
    ];

    /// <summary>The flag, with any values that a cure has for it, ready to paste.</summary>
    public static string? Of(OptionName option) =>
        s_ofOption.TryGetValue(option.Name, out string? flag)
            ? string.Join(' ', option.Values.Select(Quoted).Prepend(flag))
            : null;

    /// <summary>The same for <c>federate site</c>, where the plan sets most options.</summary>
    public static string? AtSite(OptionName option) =>
        s_ofPlan.Contains(option.Name)
            ? $"the plan's {Of(option)} (ask the coordinator, or --recode this file to match)"
            : Of(option);

    /// <summary>A word as a shell takes it.</summary>
    public static string Quoted(string word) =>
        word.Length > 0 && word.All(letter => char.IsLetterOrDigit(letter) || "-_./,=:@".Contains(letter))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}

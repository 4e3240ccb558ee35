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
    };

    public static string? Of(OptionName option) => s_ofOption.GetValueOrDefault(option.Name);
}

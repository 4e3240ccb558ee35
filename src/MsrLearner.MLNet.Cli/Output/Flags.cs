using System.Text.RegularExpressions;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>The packages' messages name an option in backticks; the tool's users know it by its flag.</summary>
internal static partial class Flags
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
        [nameof(RuleOptions.Cost)] = "--cost",
        [nameof(ReportOptions.Randomised)] = "--randomised",
        [nameof(ReportOptions.Subgroups)] = "--subgroups",
        [nameof(RLearnerOptions.EffectModifiers)] = "--modifiers",
    };

    public static string InPlaceOfOptions(string message) =>
        OptionName().Replace(message, name => s_ofOption.GetValueOrDefault(name.Groups[1].Value, name.Value));

    [GeneratedRegex("`([A-Za-z.]+)`")]
    private static partial Regex OptionName();
}

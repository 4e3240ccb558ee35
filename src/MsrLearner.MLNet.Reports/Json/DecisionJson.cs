using System.Text.Json.Nodes;
using MsrLearner.MLNet.Reports.Subject;
using static MsrLearner.MLNet.Reports.Json.JsonParts;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>The fields of summary.json on balance, hidden confounding, subgroups and the rule.</summary>
internal sealed class DecisionJson(FitResult fit)
{
    private readonly double _strength = fit.Options.Confounding;

    public static JsonObject Rule(TreatmentRule rule) =>
        new()
        {
            ["text"] = rule.Text,
            ["share_treated"] = rule.ShareTreated,
            ["gain"] = Of(rule.Gain),
            ["personal"] = rule.IsPersonal,
            ["best_single_arm"] = rule.BestSingleArm,
            ["tree_gain"] = Of(rule.TreeGain),
            ["shown"] = rule.IsShown,
            ["trials_alone"] = rule.IsFromTrialsAlone,
            ["if_blank"] = Texts(rule.IfBlank),
            ["counts_competing_event"] = rule.CountsCompetingEvent,
        };

    public static JsonObject Trials(TrialComparison trials) =>
        new()
        {
            ["randomised"] = Of(trials.Randomised),
            ["observational"] = Of(trials.Observational),
            ["difference"] = Of(trials.Difference),
            ["p_value"] = trials.PValue,
        };

    public JsonObject? Sensitivity(ContrastResult contrast)
    {
        if (contrast.Checks is not { Sensitivity: { } all } checks)
        {
            return null;
        }

        JsonObject json = WithRobustness([], all);
        json["average_effect"] = Of(contrast.Evaluation!.AverageEffect);
        json["evidence"] = Word(contrast.Checked);
        json["strength"] = _strength;
        json["benchmarks"] = Each(all.Benchmarks, Benchmark);
        json["studies"] = Each(all.Studies, study => WithRobustness(new() { ["name"] = study.Key }, study.Value));
        json["against_trials"] = IfAny(checks.Trials, Trials);
        return json;
    }

    public JsonArray Subgroups() =>
        [
            .. from contrast in fit.Contrasts
            from analysis in contrast.Checks?.Subgroups ?? []
            from level in analysis.Levels
            select Subgroup(contrast, analysis, level),
        ];

    public JsonArray? Balance() => fit.Main.Balance is { } studies ? [.. studies.Select(Balance)] : null;

    private static JsonObject Benchmark(ConfoundingBenchmark one) =>
        new()
        {
            ["covariate"] = one.Covariate,
            ["covariates"] = Texts(one.Covariates),
            ["outcome_share"] = one.OutcomeShare,
            ["treatment_share"] = one.TreatmentShare,
            ["bounds"] = Bounds(one.Bounds),
        };

    private static JsonObject Bounds(ConfoundingBounds bounds) =>
        new()
        {
            ["lower"] = bounds.Lower,
            ["upper"] = bounds.Upper,
            ["lower_limit"] = bounds.LowerLimit,
            ["upper_limit"] = bounds.UpperLimit,
        };

    private static JsonObject Subgroup(ContrastResult contrast, SubgroupAnalysis analysis, SubgroupEffect level) =>
        new JsonObject
        {
            ["covariate"] = analysis.Covariate,
            ["level"] = level.Name,
            ["arm"] = contrast.Arm,
            ["evidence"] = Word(contrast.Checked),
            ["rows"] = level.Rows,
            ["average_effect"] = Of(level.AverageEffect),
            ["interaction_p_value"] = analysis.InteractionPValue,
        }.WithOutcomes(level.Outcomes);

    private static JsonObject Baseline(ArmBaseline arm)
    {
        static JsonObject Covariate(FeatureBaseline one) =>
            new()
            {
                ["name"] = one.Feature,
                ["mean"] = one.Mean,
                ["std_deviation"] = one.StandardDeviation,
            };

        IEnumerable<FeatureBaseline> recorded = arm.Features.Where(one => double.IsFinite(one.Mean));
        return new JsonObject
        {
            ["name"] = arm.Arm,
            ["rows"] = arm.Rows,
            ["covariates"] = Each(recorded, Covariate),
        };
    }

    private static JsonObject Difference(string arm, FeatureBalance one) =>
        new()
        {
            ["arm"] = arm,
            ["covariate"] = one.Feature,
            ["before"] = one.Before,
            ["after"] = one.After,
        };

    private JsonObject Balance(StudyBalance study, int index)
    {
        IEnumerable<JsonObject> differences =
            from contrast in fit.Contrasts
            from feature in contrast.Balance?[index].Differences ?? []
            select Difference(contrast.Arm, feature);
        return new JsonObject
        {
            ["study"] = study.Study,
            ["arms"] = Each(study.Arms, Baseline),
            ["differences"] = new JsonArray([.. differences]),
        };
    }

    private JsonObject WithRobustness(JsonObject json, Sensitivity sensitivity)
    {
        json["robustness_value"] = sensitivity.RobustnessValue;
        json["robustness_value_of_interval"] = sensitivity.RobustnessValueOfInterval;
        json["bounds"] = Bounds(sensitivity.Bounds(_strength, _strength));
        return json;
    }
}

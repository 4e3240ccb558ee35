using System.Text.Json.Nodes;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>The fields of summary.json on balance, hidden confounding, subgroups and the rule.</summary>
internal static class DecisionJson
{
    public static JsonObject? Rule(TreatmentRule? rule) =>
        rule is null
            ? null
            : new JsonObject
            {
                ["text"] = rule.Text,
                ["share_treated"] = rule.ShareTreated,
                ["gain"] = SummaryJson.Of(rule.Gain),
                ["personal"] = rule.IsPersonal,
                ["best_single_arm"] = rule.BestSingleArm,
                ["tree_gain"] = SummaryJson.Of(rule.TreeGain),
            };

    public static JsonObject? Sensitivity(FitResult fit) =>
        fit.Checks is not { Sensitivity: { } all } checks
            ? null
            : new JsonObject(Robustness(all, fit.Options.Confounding))
            {
                ["strength"] = fit.Options.Confounding,
                ["benchmarks"] = Each(all.Benchmarks, one => new()
                    {
                        ["covariate"] = one.Covariate,
                        ["outcome_share"] = one.OutcomeShare,
                        ["treatment_share"] = one.TreatmentShare,
                        ["bounds"] = Of(one.Bounds),
                    }),
                ["studies"] = Each(all.Studies, study =>
                    new(Robustness(study.Value, fit.Options.Confounding).Prepend(new("name", study.Key)))
                ),
                ["against_trials"] = checks.Trials is not { } trials
                    ? null
                    : new JsonObject
                    {
                        ["randomised"] = SummaryJson.Of(trials.Randomised),
                        ["observational"] = SummaryJson.Of(trials.Observational),
                        ["difference"] = SummaryJson.Of(trials.Difference),
                        ["p_value"] = trials.PValue,
                    },
            };

    public static JsonArray Subgroups(FitResult fit) =>
        [
            .. from arm in fit.ByArm
            from analysis in arm.Checks?.Subgroups ?? []
            from level in analysis.Levels
            select new JsonObject
            {
                ["covariate"] = analysis.Covariate,
                ["level"] = level.Name,
                ["arm"] = arm.Summary.TreatedValue,
                ["rows"] = level.Rows,
                ["average_effect"] = SummaryJson.Of(level.AverageEffect),
                ["interaction_p_value"] = analysis.InteractionPValue,
            },
        ];

    public static JsonArray? Balance(FitResult fit) =>
        fit.Balance is not { } all ? null : Each(all.Index(), study => new()
                {
                    ["study"] = study.Item.Study,
                    ["arms"] = Each(study.Item.Arms, arm => new()
                        {
                            ["name"] = arm.Arm,
                            ["rows"] = arm.Rows,
                            ["covariates"] = Each(arm.Features.Where(one => double.IsFinite(one.Mean)), one => new()
                                {
                                    ["name"] = one.Feature,
                                    ["mean"] = one.Mean,
                                    ["std_deviation"] = one.StandardDeviation,
                                }),
                        }),
                    ["differences"] = Each(
                        fit.ByArm.SelectMany(arm =>
                            (arm.Balance?[study.Index].Differences ?? []).Select(one =>
                                (Arm: arm.Summary.TreatedValue, Balance: one)
                            )
                        ),
                        one =>
                            new()
                            {
                                ["arm"] = one.Arm,
                                ["covariate"] = one.Balance.Feature,
                                ["before"] = one.Balance.Before,
                                ["after"] = one.Balance.After,
                            }
                    ),
                });

    private static JsonArray Each<T>(IEnumerable<T> items, Func<T, JsonObject> write) => [.. items.Select(write)];

    private static KeyValuePair<string, JsonNode?>[] Robustness(Sensitivity sensitivity, double strength) =>
        [
            new("robustness_value", sensitivity.RobustnessValue),
            new("robustness_value_of_interval", sensitivity.RobustnessValueOfInterval),
            new("bounds", Of(sensitivity.Bounds(strength, strength))),
        ];

    private static JsonObject Of(ConfoundingBounds bounds) =>
        new()
        {
            ["lower"] = bounds.Lower,
            ["upper"] = bounds.Upper,
            ["lower_limit"] = bounds.LowerLimit,
            ["upper_limit"] = bounds.UpperLimit,
        };
}

using System.Text.Json;
using System.Text.Json.Nodes;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>Writes summary.json. Outside scripts depend on its names, so they are spelt out here and not taken from the library's.</summary>
internal static class SummaryJson
{
    private static readonly JsonSerializerOptions s_indented = new() { WriteIndented = true, NewLine = "\n" };

    public static string Write(FitResult fit)
    {
        FitSummary summary = fit.Summary;
        EffectEvaluation? evaluation = fit.Evaluation;
        int? People(Func<SurvivalCurve, int> count) => summary.IsFederated ? null : summary.SurvivalCurves.Sum(count);
        JsonArray? balance = DecisionJson.Balance(fit);
        var json = new JsonObject
        {
            ["rows"] = summary.Rows,
            ["rows_dropped"] = fit.Options.RowsDropped,
            ["treated_value"] = summary.TreatedValue,
            ["control_value"] = summary.ControlValue,
            ["binary_outcome"] = summary.IsBinaryOutcome,
            ["time_to_event"] = fit.TimeToEvent is not { } time
                ? null
                : new JsonObject
                {
                    ["time"] = time.Time,
                    ["horizon"] = time.Horizon,
                    ["measure"] = time.Measure == SurvivalMeasure.Risk ? "risk" : "restricted-mean",
                    ["events"] = People(curve => curve.Events),
                    ["competing_events"] = People(curve => curve.CompetingEvents),
                    ["censored"] = People(curve => curve.Censored),
                    ["reached_horizon"] = People(curve => curve.Reached),
                },
            ["missing_outcomes_adjusted"] = summary.MissingOutcomes,
            ["average_effect"] = Of(summary.AverageEffect),
            ["arms"] =
                summary.Comparisons.Count == 0
                    ? null
                    : new JsonArray([
                        .. summary
                            .Comparisons.Where(pair => pair.Against == summary.ControlValue)
                            .Select(pair => new JsonObject
                            {
                                ["name"] = pair.Arm,
                                ["average_effect"] = Of(pair.AverageEffect),
                                ["evidence"] = Word(pair.Evidence),
                                ["sensitivity"] = DecisionJson.Sensitivity(
                                    fit.ByArm.Single(arm => arm.Summary.TreatedValue == pair.Arm)
                                ),
                            }),
                    ]),
            ["comparisons"] =
                summary.Comparisons.Count == 0
                    ? null
                    : new JsonArray([
                        .. summary.Comparisons.Select(pair => new JsonObject
                        {
                            ["arm"] = pair.Arm,
                            ["against"] = pair.Against,
                            ["average_effect"] = Of(pair.AverageEffect),
                            ["evidence"] = Word(pair.Evidence),
                            ["direct"] = Of(pair.Direct),
                            ["indirect"] = Of(pair.Indirect),
                            ["inconsistency_p_value"] = pair.InconsistencyPValue,
                        }),
                    ]),
            ["studies"] = new JsonArray([
                .. summary.Studies.Select(study => new JsonObject
                {
                    ["name"] = study.Name,
                    ["rows"] = study.Rows,
                    ["treated"] = study.Treated,
                    ["average_effect"] = Of(study.AverageEffect),
                    ["borrowed"] = study.IsBorrowed,
                    ["overlap_with_others"] = study.OverlapWithOthers,
                }),
            ]),
            ["heterogeneity"] = summary.Heterogeneity is not { } spread
                ? null
                : new JsonObject
                {
                    ["q"] = spread.Q,
                    ["degrees_of_freedom"] = spread.DegreesOfFreedom,
                    ["p_value"] = spread.PValue,
                    ["i_squared"] = spread.ISquared,
                    ["std_deviation"] = spread.StandardDeviation,
                    ["new_study"] = Of(spread.NewStudy),
                },
            ["calibration"] = evaluation is null
                ? null
                : new JsonObject
                {
                    ["slope"] = Of(evaluation.Calibration.Slope),
                    ["p_value"] = evaluation.Calibration.PValue,
                },
            ["toc_area"] = Of(evaluation?.Toc.Area),
            ["qini_area"] = Of(evaluation?.Qini.Area),
            ["sensitivity"] = DecisionJson.Sensitivity(fit),
            ["rule"] = DecisionJson.Rule(summary.Rule),
            ["subgroups"] = DecisionJson.Subgroups(fit),
            ["weightings"] = new JsonObject(
                summary.Weightings.Select(one =>
                    KeyValuePair.Create<string, JsonNode?>(Word(one.Weighting), Of(one.Effect))
                )
            ),
            ["method"] = summary.Method,
            ["effect_model"] = summary.EffectForm,
            ["effect_forms"] = new JsonArray([
                .. summary.EffectFormsTried.Select(tried => new JsonObject
                {
                    ["form"] = tried.Form,
                    ["weight"] = tried.Weight,
                    ["held_out_loss"] = tried.HeldOutLoss,
                }),
            ]),
            ["nuisances"] = new JsonObject
            {
                ["outcome"] = new JsonObject
                {
                    ["model"] = summary.Nuisances.OutcomeLearner,
                    ["r_squared"] = summary.Nuisances.OutcomeRSquared,
                },
                ["propensity"] = new JsonObject
                {
                    ["model"] = summary.Nuisances.PropensityLearner,
                    ["r_squared"] = summary.Nuisances.PropensityRSquared,
                },
                ["membership"] = new JsonObject
                {
                    ["model"] = summary.Nuisances.MembershipLearner,
                    ["r_squared"] = summary.Nuisances.MembershipRSquared,
                },
                ["event"] = summary.Nuisances.EventLearner is { } ofEvent
                    ? new JsonObject { ["model"] = ofEvent }
                    : null,
                ["censoring"] = summary.Nuisances.CensoringLearner is { } ofCensoring
                    ? new JsonObject { ["model"] = ofCensoring }
                    : null,
            },
            ["rows_clipped"] = summary.Nuisances.ClippedRows,
            ["covariates"] = new JsonArray([.. fit.Covariates.Select(name => JsonValue.Create(name))]),
            ["findings"] = new JsonArray([
                .. fit.Findings.Select(finding => new JsonObject
                {
                    ["kind"] = Word(finding.Kind),
                    ["column"] = finding.Column,
                    ["studies"] = new JsonArray([.. finding.Studies.Select(name => JsonValue.Create(name))]),
                    ["problem"] = finding.Problem,
                    ["consequence"] = finding.Consequence,
                    ["cure"] = finding.Cure,
                }),
            ]),
            ["warnings"] = new JsonArray([.. fit.Warnings.Select(warning => JsonValue.Create(warning))]),
            ["balance"] = balance,
        };
        return json.ToJsonString(s_indented) + "\n";
    }

    private static string Word(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{value}");

    public static JsonObject? Of(Estimate? estimate) =>
        estimate is null
            ? null
            : new JsonObject
            {
                ["estimate"] = estimate.Value,
                ["std_error"] = estimate.StandardError,
                ["lower"] = estimate.Lower,
                ["upper"] = estimate.Upper,
            };
}

using System.Text.Json.Nodes;
using MsrLearner.MLNet.Reports.Subject;
using static MsrLearner.MLNet.Reports.Json.JsonParts;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>The fields of summary.json on the outcome under each arm, and on ratios.</summary>
internal static class OutcomeJson
{
    /// <summary>Adds two arms' outcomes, the control first, and their ratios. What is not known is null.</summary>
    public static JsonObject WithOutcomes(this JsonObject json, ComparedOutcomes? both)
    {
        json["outcomes"] = both is null ? null : Each([both.Against, both.Arm], Arm);
        json["risk_ratio"] = Of(both?.RiskRatio);
        json["odds_ratio"] = Of(both?.OddsRatio);
        json["number_needed_to_treat"] = IfAny(both?.NumberNeededToTreat, Number);
        return json;
    }

    /// <summary>The same for the main contrast, but with the outcomes of every arm.</summary>
    public static JsonObject WithOutcomesOfAll(this JsonObject json, FitResult fit)
    {
        json.WithOutcomes(fit.Summary.Outcomes);
        json["outcomes"] = fit.Summary.ArmOutcomes is [_, ..] arms ? Each(arms, Arm) : null;
        return json;
    }

    public static JsonObject WithRiskGroups(this JsonObject json, ContrastResult contrast)
    {
        bool hasGroups = contrast.RiskGroups.Count > 0;
        json["risk_groups"] = hasGroups ? Each(contrast.RiskGroups, group => RiskGroup(contrast, group)) : null;
        return json;
    }

    private static JsonObject RiskGroup(ContrastResult contrast, SubgroupEffect group) =>
        new JsonObject
        {
            ["quarter"] = int.Parse(group.Name, System.Globalization.CultureInfo.InvariantCulture),
            ["evidence"] = Word(contrast.Checked),
            ["rows"] = group.Rows,
            ["average_effect"] = Of(group.AverageEffect),
            ["interaction_p_value"] = contrast.Evaluation!.RiskGroupsPValue,
        }.WithOutcomes(group.Outcomes);

    private static JsonObject Arm(ArmOutcome arm) =>
        new()
        {
            ["name"] = arm.Arm,
            ["rows"] = arm.Rows,
            ["events"] = arm.Events,
            ["mean"] = Of(arm.Mean),
        };

    private static JsonObject Number(NumberNeeded number) =>
        new()
        {
            ["estimate"] = number.Value,
            ["for_one_event"] = OutcomeFormat.Direction(number),
            ["lower"] = number.Lower,
            ["upper"] = number.Upper,
            ["lower_the_other_way"] = number.LowerTheOtherWay,
        };
}

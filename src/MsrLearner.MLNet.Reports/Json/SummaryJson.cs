using System.Text.Json;
using System.Text.Json.Nodes;
using MsrLearner.MLNet.Reports.Subject;
using static MsrLearner.MLNet.Reports.Json.JsonParts;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>
/// Writes summary.json. Outside scripts depend on its names, so they are spelt out here and not taken from the
/// library's.
/// </summary>
internal sealed class SummaryJson(FitResult fit)
{
    private static readonly JsonSerializerOptions s_indented = new() { WriteIndented = true, NewLine = "\n" };

    private readonly FitSummary _summary = fit.Summary;
    private readonly DecisionJson _decisions = new(fit);

    public string Write()
    {
        EffectEvaluation? evaluation = fit.Main.Evaluation;
        bool listsArms = _summary.Comparisons.Count > 0;

        // First here and last in the page, so that writing both at once shares the work.
        JsonArray? balance = _decisions.Balance();
        var json = new JsonObject
        {
            ["rows"] = _summary.Rows,
            ["rows_dropped"] = fit.Options.RowsDropped,
            ["smallest_cell"] = fit.Sharing.SmallestCell,
            ["treated_value"] = _summary.TreatedValue,
            ["control_value"] = _summary.ControlValue,
            ["binary_outcome"] = fit.Outcome.IsRisk,
            ["time_to_event"] = IfAny(fit.Outcome.TimeToEvent, FollowUp),
            ["missing_outcomes_adjusted"] = _summary.MissingOutcomes,
            ["average_effect"] = Of(_summary.AverageEffect),
            ["competing_effect"] = Of(_summary.CompetingEffect),
            ["in_overlap"] = IfAny(_summary.InOverlap, InOverlap),
            ["arms"] = listsArms ? Each(fit.Contrasts, Arm) : null,
            ["comparisons"] = listsArms ? Each(_summary.Comparisons, Comparison) : null,
            ["studies"] = Each(_summary.Studies, Study),
            ["heterogeneity"] = IfAny(_summary.Heterogeneity, Heterogeneity),
            ["calibration"] = IfAny(evaluation?.Calibration, Calibration),
            ["calibration_within_studies"] = IfAny(fit.Main.Calibration, Calibration),
            ["interactions"] = Each(_summary.Interactions, Interaction),
            ["leave_one_out"] = LeaveOneOut(_summary.LeaveOneOut),
            ["anchored_to_trials"] = _summary.IsAnchored,
            ["against_trials"] = IfAny(_summary.AgainstTrials, DecisionJson.Trials),
            ["toc_area"] = Of(evaluation?.Toc.Area),
            ["qini_area"] = Of(evaluation?.Qini.Area),
            ["gain_area"] = Of(fit.Main.GainCurve?.Area),
            ["sensitivity"] = _decisions.Sensitivity(fit.Main),
            ["rule"] = IfAny(_summary.Rule, DecisionJson.Rule),
            ["subgroups"] = _decisions.Subgroups(),
            ["weightings"] = Weightings(),
            ["method"] = _summary.Method,
            ["effect_model"] = _summary.EffectForm,
            ["effect_forms"] = Each(_summary.EffectFormsTried, Form),
            ["nuisances"] = Nuisances(_summary.Nuisances),
            ["rows_clipped"] = _summary.Nuisances.ClippedRows,
            ["covariates"] = Texts(fit.Covariates),
            ["blanks"] = Each(_summary.Blanks, Blank),
            ["findings"] = Each(fit.Warnings.Findings, Finding),
            ["warnings"] = Texts(fit.Warnings.All),
            ["balance"] = balance,
        };
        json.WithOutcomesOfAll(fit).WithRiskGroups(fit.Main);
        return json.ToJsonString(s_indented) + "\n";
    }

    private static JsonObject Comparison(ArmComparison pair) =>
        new JsonObject
        {
            ["arm"] = pair.Arm,
            ["against"] = pair.Against,
            ["average_effect"] = Of(pair.AverageEffect),
            ["competing_effect"] = Of(pair.CompetingEffect),
            ["in_overlap"] = IfAny(pair.InOverlap, InOverlap),
            ["evidence"] = Word(pair.Evidence),
            ["direct"] = Of(pair.Direct),
            ["indirect"] = Of(pair.Indirect),
            ["inconsistency_p_value"] = pair.InconsistencyPValue,
            ["mean"] = Of(pair.Mean),
            ["standardised"] = Of(pair.Standardised),
            ["against_trials"] = IfAny(pair.AgainstTrials, DecisionJson.Trials),
        }.WithOutcomes(pair.Outcomes);

    private static JsonObject InOverlap(OverlapAverage overlap) =>
        new()
        {
            ["average_effect"] = Of(overlap.AverageEffect),
            ["rows"] = overlap.Rows,
            ["rows_left_out"] = overlap.RowsLeftOut,
        };

    private static JsonObject Blank(BlankCovariate blank)
    {
        static JsonObject Cell(BlankCount cell) =>
            new()
            {
                ["study"] = cell.Study,
                ["arm"] = cell.Arm,
                ["rows"] = cell.Rows,
                ["blank"] = cell.Blank,
            };

        return new JsonObject
        {
            ["covariate"] = blank.Name,
            ["blank"] = blank.Rows,
            ["wild"] = blank.WildRows,
            ["modelled"] = blank.IsModelled,
            ["modifies_effect"] = blank.ModifiesEffect,
            ["by_study_and_arm"] = Each(blank.ByStudyAndArm, Cell),
        };
    }

    private static JsonObject Interaction(CovariateTrend trend) =>
        new()
        {
            ["covariate"] = trend.Covariate,
            ["within"] = Of(trend.Within),
            ["across"] = Of(trend.Across),
            ["p_value"] = trend.PValue,
        };

    private static JsonArray? LeaveOneOut(IReadOnlyList<LeftOutStudy> studies)
    {
        static JsonObject Study(LeftOutStudy study) =>
            new()
            {
                ["name"] = study.Name,
                ["predicted"] = Of(study.Predicted),
                ["observed"] = Of(study.Observed),
            };

        return studies.Count == 0 ? null : Each(studies, Study);
    }

    private static JsonObject Study(StudySummary study) =>
        new JsonObject
        {
            ["name"] = study.Name,
            ["rows"] = study.Rows,
            ["treated"] = study.Treated,
            ["average_effect"] = Of(study.AverageEffect),
            ["borrowed"] = study.IsBorrowed,
            ["overlap_with_others"] = study.OverlapWithOthers,
            ["weight"] = study.Share,
        }.WithOutcomes(study.Outcomes);

    private static JsonObject Heterogeneity(Heterogeneity spread) =>
        new()
        {
            ["q"] = spread.Q,
            ["degrees_of_freedom"] = spread.DegreesOfFreedom,
            ["p_value"] = spread.PValue,
            ["i_squared"] = spread.ISquared,
            ["std_deviation"] = spread.StandardDeviation,
            ["mean"] = Of(spread.Mean),
            ["new_study"] = Of(spread.NewStudy),
        };

    private static JsonObject Calibration(CalibrationTest test) =>
        new() { ["slope"] = Of(test.Slope), ["p_value"] = test.PValue };

    private static JsonObject Form(EffectFormLoss tried) =>
        new()
        {
            ["form"] = tried.Form,
            ["weight"] = tried.Weight,
            ["held_out_loss"] = tried.HeldOutLoss,
        };

    private static JsonObject Nuisances(NuisanceQuality quality)
    {
        static JsonObject Named(string model) => new() { ["model"] = model };
        static JsonObject Measured(string model, double rSquared) =>
            new() { ["model"] = model, ["r_squared"] = rSquared };

        return new JsonObject
        {
            ["outcome"] = Measured(quality.OutcomeLearner, quality.OutcomeRSquared),
            ["propensity"] = Measured(quality.PropensityLearner, quality.PropensityRSquared),
            ["membership"] = Measured(quality.MembershipLearner, quality.MembershipRSquared),
            ["event"] = IfAny(quality.EventLearner, Named),
            ["censoring"] = IfAny(quality.CensoringLearner, Named),
        };
    }

    private static JsonObject Finding(DataFinding finding) =>
        new()
        {
            ["kind"] = Word(finding.Kind),
            ["column"] = finding.Column,
            ["studies"] = Texts(finding.Studies),
            ["problem"] = finding.Problem,
            ["consequence"] = finding.Consequence,
            ["cure"] = finding.Cure,
        };

    private JsonObject FollowUp(TimeToEvent time)
    {
        // Sites send no such counts.
        int? People(Func<SurvivalCurve, int> count) => _summary.IsFederated ? null : _summary.SurvivalCurves.Sum(count);

        return new JsonObject
        {
            ["time"] = time.Time,
            ["horizon"] = time.Horizon,
            ["measure"] = JsonNamingPolicy.KebabCaseLower.ConvertName($"{time.Measure}"),
            ["events"] = People(curve => curve.Events),
            ["competing_events"] = People(curve => curve.CompetingEvents),
            ["censored"] = People(curve => curve.Censored),
            ["reached_horizon"] = People(curve => curve.Reached),
        };
    }

    private JsonObject Arm(ContrastResult contrast) =>
        new JsonObject
        {
            ["name"] = contrast.Arm,
            ["average_effect"] = Of(contrast.Average),
            ["competing_effect"] = Of(contrast.Comparison.CompetingEffect),
            ["in_overlap"] = IfAny(contrast.Comparison.InOverlap, InOverlap),
            ["evidence"] = Word(contrast.Comparison.Evidence),
            ["sensitivity"] = _decisions.Sensitivity(contrast),
            ["calibration_within_studies"] = IfAny(contrast.Within?.Calibration, Calibration),
            ["interactions"] = Each(contrast.Comparison.Interactions, Interaction),
            ["leave_one_out"] = LeaveOneOut(contrast.Comparison.LeaveOneOut),
            ["against_trials"] = IfAny(contrast.Comparison.AgainstTrials, DecisionJson.Trials),
        }
            .WithOutcomes(contrast.Comparison.Outcomes)
            .WithRiskGroups(contrast);

    private JsonObject Weightings()
    {
        var json = new JsonObject();
        foreach (WeightingEffect one in _summary.Weightings)
        {
            json[Word(one.Weighting)] = Of(one.Effect);
        }

        return json;
    }
}

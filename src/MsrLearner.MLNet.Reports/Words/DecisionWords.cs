using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The sentences on hidden confounding and on whom to treat.</summary>
internal sealed class DecisionWords(FitResult fit, Findings findings)
{
    private readonly EffectFormat _format = findings.Format;

    public static string Share(double value) =>
        value < 0.0005 ? "0%"
        : value < 0.095 ? $"{value:0.0%}"
        : $"{value:0%}";

    public static bool IncludesZero(ConfoundingBounds bounds) => bounds.LowerLimit <= 0 && bounds.UpperLimit >= 0;

    public string Confounding()
    {
        const string General =
            "Where treatment was not randomised, this is a causal effect only if the covariates cover every reason for giving it.";
        if (fit.ByArm.All(arm => arm.Checks is { Sensitivity: null }))
        {
            return "Treatment was randomised in every study, so hidden confounding cannot explain this.";
        }

        return fit.HasSeveralArms || fit.Checks?.Sensitivity is not { RobustnessValueOfInterval: > 0 } sensitivity
            ? General
            : $"{General} {Robustness(sensitivity)}";
    }

    public string Robustness(Sensitivity sensitivity)
    {
        string needed =
            $"A hidden factor would have to explain {Share(sensitivity.RobustnessValue)} of what the covariates leave unexplained, in both treatment and outcome, to erase the effect";
        return sensitivity switch
        {
            { RobustnessValueOfInterval: 0 } => $"{needed}, whose interval includes no effect even without one.",
            { Benchmarks: [var strongest, ..] } =>
                $"{needed}; one as strong as {strongest.Covariate}, the strongest measured, could move it to {_format.Number(sensitivity.Effect > 0 ? strongest.Bounds.Lower : strongest.Bounds.Upper)}"
                    + $", and {(IncludesZero(strongest.Bounds) ? "its interval would then include" : "its interval would still exclude")} no effect.",
            _ => $"{needed}.",
        };
    }

    public string Trials(TrialComparison trials) =>
        $"On the kinds of people that they share, the randomised studies give {Show(trials.Randomised)} and the others {Show(trials.Observational)}. "
        + (
            trials.PValue < 0.05
                ? $"They disagree ({Findings.P(trials.PValue)}): the others are confounded, or their treatment differs."
                : $"The data cannot tell them apart ({Findings.P(trials.PValue)}), but allow a gap of {_format.Interval(trials.Difference)}."
        );

    public string Rule(TreatmentRule rule) =>
        rule.IsPersonal
            ? $"{rule.Text} On held-out rows this gains {Show(rule.Gain)} {findings.Unit} a head{(rule.Options is { Cost: 0, ArmCosts: null } ? "" : ", after costs,")} over giving everyone {fit.TreatmentName} = {rule.BestSingleArm}."
            : $"{rule.Text} No rule that tells people apart was shown to do better{(IsSingleArmSure(rule) ? "" : ", and the data do not show that this arm is the best either")}.";

    private bool IsSingleArmSure(TreatmentRule rule)
    {
        double Cost(string arm) =>
            rule.Options.ArmCosts?.TryGetValue(arm, out double own) == true ? own
            : arm == fit.Model.Arms[0] ? 0
            : rule.Options.Cost;
        return fit
            .Model.Arms.Where(arm => arm != rule.BestSingleArm)
            .All(other =>
            {
                bool isReversed = !fit.HasSeveralArms && other == fit.Summary.TreatedValue;
                Estimate effect = (fit.HasSeveralArms ? fit.Model.Contrast(rule.BestSingleArm, other) : fit.Model)
                    .Summary
                    .AverageEffect;
                return (rule.Options.Better == Better.Higher != isReversed ? effect.Lower : -effect.Upper)
                    > Cost(rule.BestSingleArm) - Cost(other);
            });
    }

    private string Show(Estimate effect) => $"{_format.Number(effect.Value)} (95% interval {_format.Interval(effect)})";
}

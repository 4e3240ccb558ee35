using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The sentences on whom to treat.</summary>
internal sealed class RuleWords(FitResult fit, TreatmentRule rule)
{
    private readonly EffectFormat _format = fit.Main.Format;
    private readonly string _unit = fit.Outcome.Unit;

    public RuleWording Wording { get; } = rule.Labelled ?? new RuleWording(rule.Text, rule.IfBlank);

    /// <summary>The rule, and what it gains.</summary>
    public string Verdict()
    {
        if (!rule.IsPersonal)
        {
            // A rule saved by release 2 says "Give everyone" whatever its evidence.
            string doubt =
                rule.IsShown is not null || IsSingleArmSure()
                    ? ""
                    : ", and the data do not show that this arm is the best either";
            return $"{Wording.Text} No rule that tells people apart was shown to do better{doubt}.{Scope()}";
        }

        string costs = rule.Options is { Cost: 0, ArmCosts: null } ? "" : ", after costs,";
        // Each study's own level was taken out of the gain, except by release 2.
        bool isLevelled = fit.Summary.Studies.Count > 1 && rule.IsShown is not null;
        string where = isLevelled ? "At a site with the studies' average effect, and on" : "On";
        return $"{Wording.Text} {where} held-out rows this gains {_format.WithInterval(rule.Gain)} {_unit} a head{costs} "
            + $"over giving everyone {fit.Names.ArmInFull(rule.BestSingleArm)}.{Scope()}";
    }

    /// <summary>How the rule was found.</summary>
    public string Search()
    {
        string judges = rule.IsJudgedOnOtherStudies ? "studies that" : "people who";
        string cost =
            rule.Options.Cost == 0 ? "" : $", and treatment costs {_format.Number(rule.Options.Cost)} {_unit}";
        return $"This treats {rule.ShareTreated:0%} of these people. {rule.Options.Better} is better{cost}. "
            + "Rules of up to two questions were searched, "
            + $"and each was judged on {judges} played no part in choosing it. "
            + GainOfSearch();
    }

    // Whose evidence it rests on, and where it may fail.
    private string Scope()
    {
        if (rule.IsFromTrialsAlone)
        {
            return " This rests on the randomised studies alone.";
        }

        bool mayReverse = fit.Summary.Contrasts.Any(pair =>
            pair.Heterogeneity is { PValue: < ContrastWords.Significance, NewStudy: { Lower: < 0, Upper: > 0 } }
        );
        string ofSites = mayReverse ? " The studies differ enough that at some sites another arm may be better." : "";
        string ofConfounding = fit.IsEveryStudyRandomised
            ? ""
            : " This assumes no hidden confounding where treatment was not randomised.";
        return rule.IsShown == true ? ofSites + ofConfounding : "";
    }

    private string GainOfSearch()
    {
        if (rule.TreeGain.StandardError == 0)
        {
            return "None was worth a single question.";
        }

        string lack =
            rule.TreeGain.Lower > 0
                ? "but not by telling apart people of the same study"
                : "which does not show a gain";
        string verdict = rule.IsPersonal ? "" : $", {lack}, so the rule is that arm";
        return $"Over the best single arm for everyone, they gained {_format.Number(rule.TreeGain.Value)} {_unit} "
            + $"a head (95% interval {_format.Interval(rule.TreeGain)}){verdict}.";
    }

    private bool IsSingleArmSure() => fit.Model.Arms.Where(arm => arm != rule.BestSingleArm).All(IsSurelyWorse);

    private bool IsSurelyWorse(string other)
    {
        Estimate effect = fit.Summary.AverageEffectOf(rule.BestSingleArm, other);
        double leastGain = rule.Options.Better == Better.Higher ? effect.Lower : -effect.Upper;
        return leastGain > CostOf(rule.BestSingleArm) - CostOf(other);
    }

    private double CostOf(string arm)
    {
        double usual = arm == fit.Summary.ControlValue ? 0 : rule.Options.Cost;
        return rule.Options.ArmCosts?.GetValueOrDefault(arm, usual) ?? usual;
    }
}

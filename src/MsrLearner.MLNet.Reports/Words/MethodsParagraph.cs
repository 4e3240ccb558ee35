using System.Reflection;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>What this fit did, and nothing that it did not, in the field's terms, for a paper's methods.</summary>
internal sealed class MethodsParagraph
{
    private const int MostNamed = 30;

    private readonly FitResult _fit;
    private readonly FitSummary _summary;
    private readonly CausalColumns? _columns;
    private readonly List<Source> _cited = [];

    public MethodsParagraph(FitResult fit)
    {
        _fit = fit;
        _summary = fit.Summary;
        _columns = fit.Summary.Settings?.Columns;
        IEnumerable<string> sentences =
        [
            .. Design(),
            .. Averages(),
            .. UnseenValues(),
            .. AcrossStudies(),
            .. PersonalEffects(),
            .. Checks(),
            $"All intervals are 95%. The analysis used MsrLearner.MLNet {Version.Split('+')[0]}.",
        ];
        Text = string.Join(' ', sentences);
    }

    /// <summary>That of the package, with its commit.</summary>
    public static string Version =>
        typeof(MethodsParagraph)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion;

    public string Text { get; }

    public IEnumerable<string> References =>
        _cited.Select(source => source.Reference).Distinct().Order(StringComparer.Ordinal);

    private bool HasSeveralStudies => _summary.Studies.Count > 1;

    private static string Some(string[] names, string plural) =>
        names.Length <= MostNamed ? PlainText.Listed(names) : $"{names.Length} {plural}";

    private string Cite(params Source[] sources)
    {
        _cited.AddRange(sources);
        return string.Join("; ", sources.Select(source => source.Citation));
    }

    private IEnumerable<string> Design()
    {
        string studies = HasSeveralStudies ? $"{_summary.Studies.Count} studies" : "one study";
        yield return _summary.IsFederated
            ? $"We analysed {_summary.Rows:N0} people in {studies}, each of which sent only sums over its participants."
            : $"We analysed individual participant data (IPD) on {_summary.Rows:N0} people in {studies}.";
        if (_fit.Options.RowsDropped > 0)
        {
            yield return $"We excluded {_fit.Sharing.Count(_fit.Options.RowsDropped)} more for a missing study, "
                + $"treatment or outcome.";
        }

        const string Assumption = "no unmeasured confounding and positivity, given the covariates";
        string[] trials = [.. _fit.Randomised.Select(_fit.Names.Study)];
        if (_fit.IsEveryStudyRandomised)
        {
            yield return HasSeveralStudies ? "Treatment was randomised in all of them." : "Treatment was randomised.";
        }
        else if (trials.Length == 0)
        {
            yield return $"Treatment was not taken to be randomised, so the analysis assumed {Assumption}.";
        }
        else
        {
            string others = _summary.IsAnchored ? "was allowed a bias in each study" : $"assumed {Assumption}";
            string subject = _summary.IsAnchored ? "the effect" : "the analysis";
            yield return $"Treatment was randomised in {Some(trials, "studies")}; elsewhere {subject} {others}.";
        }
    }

    private IEnumerable<string> Averages()
    {
        string scale = _fit.Outcome switch
        {
            { IsRisk: true, TimeToEvent.Competing: not null } => "a difference in cumulative incidence",
            { IsRisk: true } => "a risk difference",
            { TimeToEvent.Competing: not null } => "a difference in the restricted mean time not lost to the event",
            { TimeToEvent: not null } => "a difference in restricted mean survival time (RMST)",
            _ => "a mean difference",
        };
        string arms = PlainText.Listed([.. _fit.Contrasts.Select(contrast => _fit.Names.ArmInFull(contrast.Arm))]);
        yield return $"The estimand was the average treatment effect (ATE) of {arms}, against "
            + $"{_fit.Names.ArmInFull(_fit.Main.Against)}, on {_fit.OutcomeInWords}, as {scale}.";

        string[] covariates = [.. _fit.Covariates.Select(_fit.Names.Column)];
        string adjusted =
            covariates.Length == 0 ? "without covariates" : $"adjusting for {Some(covariates, "covariates")}";
        yield return $"It was estimated{(HasSeveralStudies ? " within each study" : "")} by augmented inverse "
            + $"probability weighting (AIPW; {Cite(Sources.Aipw)}), {adjusted}.";
        yield return Nuisances();

        int clipped = _summary.Nuisances.ClippedRows;
        if (clipped > 0)
        {
            yield return $"Extreme propensity scores were truncated for {clipped:N0} of the people.";
        }

        if (_summary.Contrasts.Any(pair => pair.InOverlap is not null))
        {
            yield return "The intervals of averages were widened for any people with hardly a counterpart in an arm. "
                + "The effect was also averaged over those whose propensity for each arm was at least 0.05, or a "
                + "third of that arm's share if less.";
        }

        string units = _columns?.Cluster is { } cluster ? $"clusters ({cluster})" : "participants";
        string weights = _columns?.ExampleWeight is { } weight ? $", with sampling weights ({weight})" : "";
        if (_columns is not null)
        {
            string errors = _summary.IsAnchored ? "The trials' standard errors" : "Standard errors";
            yield return $"{errors} were from the jackknife over {units}{weights}.";
        }

        if (_fit.Contrasts.Any(contrast => contrast.Comparison.Outcomes?.RiskRatio is not null))
        {
            yield return "Marginal risk ratios and odds ratios were formed from the arms' adjusted risks, with "
                + "intervals by the delta method on the log scale, and numbers needed to treat from their difference "
                + $"({Cite(Sources.NumberNeeded)}).";
        }
    }

    private string Nuisances()
    {
        string folds = _summary.Settings switch
        {
            { Folds: > 0, Repeats: > 1 } repeated => $" in {repeated.Folds} folds, over {repeated.Repeats} splits",
            { Folds: > 0 } once => $" in {once.Folds} folds",
            _ => _summary.IsFederated ? " at each site" : "",
        };
        string crossFitted =
            $"The outcome and propensity score models were cross-fitted{folds} ({Cite(Sources.CrossFitting)})";
        string ofOutcome = PlainText.Listed(ModelFamilies.OfNuisance(_summary.Nuisances.OutcomeLearner));
        string ofPropensity = PlainText.Listed(ModelFamilies.OfNuisance(_summary.Nuisances.PropensityLearner));
        return _summary.IsFederated
            ? $"{crossFitted}."
            : $"{crossFitted}. The former drew on {ofOutcome}, and the latter on {ofPropensity}.";
    }

    private IEnumerable<string> UnseenValues()
    {
        if (_fit.Outcome.TimeToEvent is { } time)
        {
            bool isCensored = _summary.IsFederated || _summary.SurvivalCurves.Any(curve => curve.Censored > 0);
            yield return isCensored
                ? "Censoring was assumed independent given the covariates, arm and study, and was handled by augmented "
                    + "inverse probability of censoring weighting (IPCW) with discrete-time hazard models "
                    + $"({Cite(Sources.Censoring)})."
                : "Nobody was censored before the horizon.";
            if (time.Competing is not null)
            {
                yield return "The competing event was taken to rule the event out, and not as censoring.";
            }
        }

        if (_summary.MissingOutcomes > 0)
        {
            yield return $"The outcomes of {_summary.MissingOutcomes:N0} people were assumed missing at random (MAR), "
                + "and were handled by augmented inverse probability weighting.";
        }

        if (_summary.Blanks.Count > 0)
        {
            string[] modelled =
            [
                .. _summary.Blanks.Where(blank => blank.IsModelled).Select(blank => _fit.Names.Column(blank.Name)),
            ];
            string others =
                modelled.Length < _summary.Blanks.Count ? " Others took their mean or commonest value." : "";
            yield return modelled.Length == 0
                ? "Missing covariates took their mean or commonest value."
                : $"Missing values of {Some(modelled, "covariates")} were assumed missing at random, and were imputed "
                    + $"from a multivariate normal model with means by study and arm.{others}";
        }
    }

    private IEnumerable<string> AcrossStudies()
    {
        if (!HasSeveralStudies)
        {
            yield break;
        }

        if (_summary.IsAnchored)
        {
            yield return "The trials' effect was transported to all the participants by standardisation over their "
                + "covariates, with an interval that allows for the error of the effect's model.";
        }
        else
        {
            yield return "The overall effect weighted each study that compared arms by its size.";
        }

        if (new DesignWords(_fit).HasIndirectEvidence)
        {
            bool hasLoop = _summary.Comparisons.Any(pair => pair.Evidence == ArmEvidence.Both);
            string loops = hasLoop ? ", and direct evidence was tested against indirect" : "";
            yield return $"Arms were compared by network meta-analysis, which assumes transitivity{loops}.";
        }

        if (_fit.Contrasts.Any(contrast => contrast.Comparison.Mean is not null))
        {
            bool predicts = _fit.Contrasts.Any(contrast => contrast.Comparison.Heterogeneity?.NewStudy is not null);
            string prediction = predicts
                ? $", and a prediction interval for a new study ({Cite(Sources.PredictionInterval)})"
                : "";
            yield return "The studies' effects were also combined by two-stage random-effects meta-analysis, with the "
                + $"Paule–Mandel variance and the Hartung–Knapp interval "
                + $"({Cite(Sources.BetweenVariance, Sources.RandomEffectsInterval)}){prediction}.";
        }
    }

    private IEnumerable<string> PersonalEffects()
    {
        // The method's name has its options as the code spells them.
        string method = _summary
            .Method.Replace(nameof(StudyWeighting.OwnStudy), "own-study", StringComparison.Ordinal)
            .Replace(nameof(StudyWeighting.TreatmentAdjusted), "treatment-adjusted", StringComparison.Ordinal)
            .Replace(nameof(StudyWeighting.Published), "the published", StringComparison.Ordinal)
            .Replace($"{EffectPenalty.PartialPooling} penalty", "partial pooling", StringComparison.Ordinal)
            .Replace(nameof(EffectPenalty.ElasticNet), "an elastic-net", StringComparison.Ordinal)
            .Replace(nameof(EffectPenalty.None), "no", StringComparison.Ordinal);
        string[] parts = method.Split(", ");
        string options = parts.Length > 1 ? $", with {PlainText.Listed(parts[1..])}" : "";
        yield return $"Conditional average treatment effects (CATE) were estimated by the {parts[0]} "
            + $"({Cite(Sources.RLearner, Sources.MultiStudy)}){options}.";

        bool isAverage = _summary.EffectFormsTried.Count(form => form.Weight > 0) > 1;
        string stacked = isAverage ? ", averaged by their cross-validated loss" : "";
        yield return $"Their model drew on {PlainText.Listed(ModelFamilies.OfEffect(_summary.EffectForm))}{stacked}.";
    }

    private IEnumerable<string> Checks()
    {
        string within = HasSeveralStudies ? " within studies" : "";
        if (_fit.Contrasts.Any(contrast => contrast.Calibration is not null))
        {
            string unseen = _summary.IsFederated ? "leave-one-site-out" : "out-of-fold";
            string rows = _fit.Options.Evaluation is null ? unseen : "held-out";
            yield return $"Heterogeneity between people was tested by the calibration slope of {rows} "
                + $"predictions{within}.";
        }

        if (_fit.Contrasts.Any(contrast => contrast.RiskGroups.Count > 0))
        {
            yield return "Effects were also estimated by quarter of the out-of-fold predicted risk in the control arm "
                + $"({Cite(Sources.RiskGroups)}).";
        }

        if (_fit.Contrasts.Any(contrast => contrast.Checks is { Subgroups: [_, ..] }))
        {
            string[] subgroups = [.. _fit.Options.Subgroups.Select(request => _fit.Names.Column(request.Column))];
            yield return $"Subgroups by {Some(subgroups, "covariates")} were compared by Wald tests of "
                + $"interaction{within}, without correction for multiplicity.";
        }

        if (_fit.Contrasts.Any(contrast => contrast.Checks?.Sensitivity is not null))
        {
            yield return "Sensitivity to unmeasured confounding was assessed by bounds on omitted-variable bias "
                + $"({Cite(Sources.HiddenConfounding)}).";
        }

        if (_summary.Rule is not null)
        {
            yield return "A treatment rule was sought among trees of depth two, by doubly robust policy learning "
                + $"({Cite(Sources.Rule)}), and was judged by cross-validation.";
        }
    }
}

using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>What GET /model says, for the calculator and for people.</summary>
internal sealed class ModelDescription(LiveModel live)
{
    private readonly FitSummary _summary = live.Model.Summary;
    private readonly ColumnLabels _labels = live.Model.Summary.Labels;
    private readonly CausalColumns? _columns = live.Model.Summary.Settings?.Columns;

    private string Treatment => _columns?.Treatment ?? "treatment";

    /// <param name="rejection">Why the file on disk is not live, if it is not.</param>
    public object ToJson(string? rejection) =>
        new
        {
            model = live.Id,
            loadedAt = live.LoadedAt,
            studies = live.Model.Studies,
            rejectedFile = rejection,
            treatment = _columns?.Treatment,
            control = _summary.ControlValue,
            treated = _summary.TreatedValue,
            outcome = _summary.Outcome.Describe(),
            isRisk = _summary.Outcome.IsRisk,
            rows = _summary.Rows,
            smallestCell = _columns?.SmallestCell,
            arms = _summary.Contrasts.Select(Arm),
            rule = _summary.Rule?.Text,
            isRuleShown = _summary.Rule?.IsShown,
            hasSiteEffects = live.Model.HasSiteEffects,
            knowsSpreadOfStudies = live.Model.KnowsSpreadOfStudies,
            hasOutcomes = live.HasOutcomes,
            isRandomised = _summary.Randomised.Count == _summary.Studies.Count,
            cautions = Cautions(),
            fields = live.Fields.Select(Field),
            words = Words(),
        };

    private object Arm(ArmComparison contrast) =>
        new
        {
            name = contrast.Arm,
            average = new
            {
                estimate = contrast.AverageEffect.Value,
                lower = contrast.AverageEffect.Lower,
                upper = contrast.AverageEffect.Upper,
            },
            isIndirect = contrast.Evidence == ArmEvidence.Indirect,
            isShownToVary = _summary.VaryingArms?.Contains(contrast.Arm),
        };

    private object Field(Field field) =>
        new
        {
            name = field.Name,
            type = field.Kind,
            length = field.Length,
            levels = field.Covariate?.Levels,
            lowest = field.Range?.Lowest,
            highest = field.Range?.Highest,
            label = _labels.Of(field.Name),
            choices = Choices(field),
        };

    // Null where any number will do.
    private IEnumerable<object>? Choices(Field field)
    {
        object Choice(object value, string text) => new { value, label = _labels.Of(field.Name, text) };
        object OfNumber(float value) => Choice(value, FormattableString.Invariant($"{value}"));

        return field switch
        {
            { Kind: "boolean" } => [Choice(false, "false"), Choice(true, "true")],
            { Covariate.IsText: true } => field
                .Covariate.Levels.Order(StringComparer.Ordinal)
                .Select(level => Choice(level, level)),
            { IsTwoValued: true, Range: var (lowest, highest) } => [OfNumber(lowest), OfNumber(highest)],
            _ => null,
        };
    }

    private object Words() =>
        new
        {
            treatment = _labels.Of(Treatment),
            unit = _summary.Outcome.WithUnit("").Trim(),
            arms = live.Model.Arms.ToDictionary(arm => arm, arm => _labels.Of(Treatment, arm)),
            armsInFull = live.Model.Arms.ToDictionary(arm => arm, arm => _labels.Phrase(Treatment, arm)),
            studies = live.Model.Studies.ToDictionary(
                study => study,
                study => _labels.Of(_columns?.Study ?? "", study)
            ),
        };

    private IEnumerable<string> Cautions()
    {
        if (_summary.LackOfOverlap is { } lack)
        {
            yield return lack;
        }
        else if (_summary.Contrasts.Any(pair => pair.InOverlap is not null))
        {
            yield return "Some people in the studies had little chance of one of the arms. For anyone like them, the "
                + "effect leans on the model more than on a comparison.";
        }

        // A finding may quote someone's value, so the page only points to it.
        if (_summary.Findings.Any(finding => !_summary.Cautions.Any(caution => caution.Kind == finding.Kind)))
        {
            yield return "The data behind this model may have faults, which the top of its report lists. Its answers "
                + "may be wrong until those are settled.";
        }

        foreach (FitWarning caution in _summary.Cautions)
        {
            yield return caution.Message;
        }
    }
}

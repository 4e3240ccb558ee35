using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>What the reader of one person's answer should know. Each warning names the fields that it is about.</summary>
/// <param name="model">The model.</param>
/// <param name="notes">What reading the person found.</param>
/// <param name="scores">Their scores.</param>
internal sealed class PersonWarnings(MultiStudyRLearnerModel model, PersonNotes notes, Scores scores)
{
    private readonly FitSummary _summary = model.Summary;

    /// <param name="ofSite">The warnings about the site that was asked for.</param>
    /// <param name="isAtSite">Whether one was.</param>
    /// <param name="outcomes">Under each arm; empty if the model has none.</param>
    public IEnumerable<string> All(IEnumerable<string> ofSite, bool isAtSite, float[] outcomes)
    {
        if (notes.Blank.Count > 0)
        {
            yield return Blanks();
        }

        foreach (string warning in ofSite.Concat(notes.Unseen.Select(Unseen)))
        {
            yield return warning;
        }

        if (scores.OutsideTraining)
        {
            yield return Extrapolation();
        }

        if (_summary.Outcome.IsRisk && Array.Exists(outcomes, risk => risk is 0 or 1))
        {
            yield return "The effect is larger than this person's risk leaves room for, so one arm's risk is given as "
                + "0% or 100%. That is no certainty: the effect is probably smaller for them.";
        }

        if (_summary.Rule is { CountsCompetingEvent: true })
        {
            yield return "The rule counts the competing event too, and this effect does not.";
        }

        if (isAtSite && scores.SiteContradictsRule)
        {
            yield return "At this site another arm is shown to be better than the rule's, which is the same for every "
                + "site.";
        }
    }

    // A page shows the label, and a program sends the name.
    private string Named(string field) =>
        _summary.Labels.Of(field) == field ? $"'{field}'" : $"'{_summary.Labels.Of(field)}' ({field})";

    private string Unseen(Field field) =>
        $"{Named(field.Name)} is none of {string.Join(", ", field.Covariate!.Levels)}, and was scored as the first.";

    private string Extrapolation()
    {
        // A model of an earlier release does not say which field it was.
        string[] fields = Scores.Listed(scores.OutsideFields) ?? [.. notes.BeyondRange.Select(field => field.Name)];
        string subject = fields.Length == 0 ? "A covariate" : string.Join(", ", fields.Select(Named));
        string treatment = _summary.Settings?.Columns.Treatment ?? "";
        string of =
            model.Arms.Count > 2 && Scores.Listed(scores.UnsupportedArms) is { } arms
                ? $" of {string.Join(", ", arms.Select(arm => _summary.Labels.Of(treatment, arm)))}"
                : "";
        return $"{subject} {(fields.Length > 1 ? "lie" : "lies")} well outside the training data, so the effect{of} is "
            + "extrapolated.";
    }

    private string Blanks()
    {
        string names = string.Join(", ", notes.Blank.Select(field => Named(field.Name)));
        string missing =
            notes.Blank.Count == 1 ? $"{names} is missing, and was imputed" : $"{names} are missing, and were imputed";

        // Only the featuriser tells the model of a blank.
        if (!model.AllowsForBlanks || notes.Blank.Exists(field => field.Covariate is null))
        {
            return $"{missing}; the interval does not allow for that.";
        }

        string advice = string.IsNullOrEmpty(scores.WorthMeasuring)
            ? "No one measurement would narrow it much."
            : $"Measuring {Named(scores.WorthMeasuring)} would narrow it most.";
        return $"{missing}; the interval allows for that. {advice}";
    }
}

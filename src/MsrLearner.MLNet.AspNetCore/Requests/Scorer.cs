using System.Text.Json;
using Microsoft.Extensions.ML;
using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>Scores through the pool, and names each study's and arm's slot.</summary>
internal sealed class Scorer(PredictionEnginePool<Person, Scores> pool, LastGoodModelLoader loader)
{
    public Answer[] Score(JsonElement[] people, SiteQuery? asked) => loader.Use(live => Score(people, asked, live));

    private static string[]? Listed(string? names) =>
        string.IsNullOrEmpty(names) ? null : names.Split(ScoreColumns.ListSeparator);

    private static string Extrapolation(Scores scores, bool hasSeveralArms)
    {
        string fields = Listed(scores.OutsideFields) is { } names ? $" ({string.Join(", ", names)})" : "";
        string of =
            hasSeveralArms && Listed(scores.UnsupportedArms) is { } arms ? $" of {string.Join(", ", arms)}" : "";
        return $"A covariate{fields} lies well outside the training data, so the effect{of} is extrapolated.";
    }

    private static string Blanks(List<Field> blank, string? worthMeasuring, MultiStudyRLearnerModel model)
    {
        string names = string.Join(", ", blank.Select(field => $"'{field.Name}'"));
        string missing =
            blank.Count == 1 ? $"{names} is missing, and was imputed" : $"{names} are missing, and were imputed";

        // Only the featuriser tells the model of a blank.
        if (!model.AllowsForBlanks || blank.Exists(field => field.Covariate is null))
        {
            return $"{missing}; the interval does not allow for that.";
        }

        string advice = worthMeasuring is null
            ? "No one measurement would narrow it much."
            : $"Measuring '{worthMeasuring}' would narrow it most.";
        return $"{missing}; the interval allows for that. {advice}";
    }

    private static ArmEffect Main(Scores scores, bool isAtSite) =>
        isAtSite
            ? ArmEffect.Of(scores.SiteEffect, scores.SiteStandardError, scores.SiteLower, scores.SiteUpper)
            : ArmEffect.Of(scores.Score, scores.StandardError, scores.Lower, scores.Upper);

    private static ArmEffect OfArm(Scores scores, int slot, bool isAtSite) =>
        isAtSite
            ? ArmEffect.Of(
                scores.SiteArmEffects[slot],
                scores.SiteArmStandardErrors[slot],
                scores.SiteArmLower[slot],
                scores.SiteArmUpper[slot]
            )
            : ArmEffect.Of(
                scores.ArmEffects[slot],
                scores.ArmStandardErrors[slot],
                scores.ArmLower[slot],
                scores.ArmUpper[slot]
            );

    private Answer[] Score(JsonElement[] people, SiteQuery? asked, LiveModel live)
    {
        List<string> ofSite = [];
        Site? site = asked?.In(live.Model, ofSite);
        Answer ScoreOne(JsonElement person, int index)
        {
            try
            {
                return Score(person, site, [.. ofSite], live);
            }
            catch (InvalidInputException error) when (people.Length > 1)
            {
                throw new InvalidInputException($"At index {index}: {error.Message}", error);
            }
        }

        return [.. people.Select(ScoreOne)];
    }

    private Answer Score(JsonElement person, Site? site, List<string> warnings, LiveModel live)
    {
        var notes = new PersonNotes(warnings, Blank: []);
        Scores scores = pool.Predict(PersonReader.Read(person, live.Fields, site?.Study, notes));
        string? worthMeasuring = string.IsNullOrEmpty(scores.WorthMeasuring) ? null : scores.WorthMeasuring;
        if (notes.Blank.Count > 0)
        {
            warnings.Insert(0, Blanks(notes.Blank, worthMeasuring, live.Model));
        }
        bool hasSeveralArms = scores.ArmEffects.Length > 0;
        if (scores.OutsideTraining)
        {
            warnings.Add(Extrapolation(scores, hasSeveralArms));
        }

        if (live.Model.Summary.Rule is { CountsCompetingEvent: true })
        {
            warnings.Add("The rule counts the competing event too, and this effect does not.");
        }

        if (site is not null && scores.SiteContradictsRule)
        {
            warnings.Add(
                "At this site another arm is shown to be better than the rule's, which is the same for every site."
            );
        }

        StudyEffect InStudy(int slot) => new(scores.StudyEffects[slot], scores.Membership[slot]);
        var studies = live.Model.Studies.Index().ToDictionary(study => study.Item, study => InStudy(study.Index));
        bool isAtSite = site is not null;
        ArmEffect main = Main(scores, isAtSite);
        return new Answer(main.Estimate, main.StdError, main.Lower, main.Upper, studies, warnings, live.Id)
        {
            Arms = hasSeveralArms
                ? live
                    .Model.Arms.Skip(1)
                    .Index()
                    .ToDictionary(arm => arm.Item, arm => OfArm(scores, arm.Index, isAtSite))
                : null,
            Recommended = live.Model.Summary.Rule is null ? null : scores.Recommended,
            Site = site,
            OutsideFields = Listed(scores.OutsideFields),
            UnsupportedArms = hasSeveralArms ? Listed(scores.UnsupportedArms) : null,
            BlankFields = notes.Blank.Count > 0 ? [.. notes.Blank.Select(field => field.Name)] : null,
            WorthMeasuring = worthMeasuring,
        };
    }
}

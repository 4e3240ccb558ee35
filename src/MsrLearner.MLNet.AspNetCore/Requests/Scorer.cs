using System.Text.Json;
using Microsoft.Extensions.ML;
using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>Scores through the pool, and names each study's and arm's slot.</summary>
internal sealed class Scorer(PredictionEnginePool<Person, Scores> pool, string modelName, LastGoodModelLoader loader)
{
    public Answer[] Score(JsonElement[] people, SiteQuery? asked) => loader.Use(live => Score(people, asked, live));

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
                return Score(person, site, ofSite, live);
            }
            catch (InvalidInputException error) when (people.Length > 1)
            {
                throw new InvalidInputException($"At index {index}: {error.Message}", error);
            }
        }

        return [.. people.Select(ScoreOne)];
    }

    private Answer Score(JsonElement person, Site? site, List<string> ofSite, LiveModel live)
    {
        MultiStudyRLearnerModel model = live.Model;
        var notes = new PersonNotes();
        Scores scores = pool.Predict(modelName, PersonReader.Read(person, live.Fields, site?.Study, notes));
        bool isAtSite = site is not null;
        bool hasSeveralArms = scores.ArmEffects.Length > 0;
        float[] outcomes = live.HasOutcomes ? scores.Outcomes(isAtSite) : [];
        string[] warnings = [.. new PersonWarnings(model, notes, scores).All(ofSite, isAtSite, outcomes)];

        List<string> arms = [.. model.Arms];
        float? OutcomeOf(string arm) => live.HasOutcomes ? outcomes[arms.IndexOf(arm)] : null;
        ArmEffect EffectOf(string arm) =>
            OfArm(scores, arms.IndexOf(arm) - 1, isAtSite) with
            {
                Outcome = OutcomeOf(arm),
            };
        StudyEffect InStudy(int slot) => new(scores.StudyEffects[slot], scores.Membership[slot]);

        var studies = model.Studies.Index().ToDictionary(study => study.Item, study => InStudy(study.Index));
        ArmEffect main = Main(scores, isAtSite);
        return new Answer(main.Estimate, main.StdError, main.Lower, main.Upper, studies, warnings, live.Id)
        {
            Arms = hasSeveralArms ? arms.Skip(1).ToDictionary(arm => arm, EffectOf) : null,
            Recommended = model.Summary.Rule is null ? null : scores.Recommended,
            Site = site,
            OutsideFields = Scores.Listed(scores.OutsideFields),
            UnsupportedArms = hasSeveralArms ? Scores.Listed(scores.UnsupportedArms) : null,
            BlankFields = notes.Blank.Count > 0 ? [.. notes.Blank.Select(field => field.Name)] : null,
            WorthMeasuring = string.IsNullOrEmpty(scores.WorthMeasuring) ? null : scores.WorthMeasuring,
            OutcomeControl = OutcomeOf(model.Summary.ControlValue),
            OutcomeTreated = OutcomeOf(model.Summary.TreatedValue),
        };
    }
}

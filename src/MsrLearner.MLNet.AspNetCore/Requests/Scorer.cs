using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.ML;
using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>The answer for one person, with the SHA-256 of the model file that gave it.</summary>
internal sealed record Answer(
    float Estimate,
    float StdError,
    float Lower,
    float Upper,
    IReadOnlyDictionary<string, StudyEffect> Studies,
    IReadOnlyList<string> Warnings,
    string Model
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ArmEffect>? Arms { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Recommended { get; init; }
}

internal sealed record StudyEffect(float Effect, float Membership);

internal sealed record ArmEffect(float Estimate, float StdError, float Lower, float Upper);

/// <summary>Scores through the pool, and names each study's and arm's slot.</summary>
internal sealed class Scorer(PredictionEnginePool<Person, Scores> pool, LastGoodModelLoader loader)
{
    public Answer[] Score(JsonElement[] people) =>
        loader.Use(live =>
            people
                .Select(
                    (person, index) =>
                    {
                        try
                        {
                            return Score(person, live);
                        }
                        catch (InvalidInputException error) when (people.Length > 1)
                        {
                            throw new InvalidInputException($"At index {index}: {error.Message}", error);
                        }
                    }
                )
                .ToArray()
        );

    private Answer Score(JsonElement person, LiveModel live)
    {
        var warnings = new List<string>();
        Scores scores = pool.Predict(PersonReader.Read(person, live.Fields, warnings));
        warnings.AddRange(
            scores.OutsideTraining
                ? ["A covariate lies well outside the training data, so the effect is extrapolated."]
                : []
        );
        var studies = live
            .Model.Studies.Index()
            .ToDictionary(
                study => study.Item,
                study => new StudyEffect(scores.StudyEffects[study.Index], scores.Membership[study.Index])
            );
        ArmEffect OfArm(int slot) =>
            new(scores.ArmEffects[slot], scores.ArmStandardErrors[slot], scores.ArmLower[slot], scores.ArmUpper[slot]);
        return new Answer(scores.Score, scores.StandardError, scores.Lower, scores.Upper, studies, warnings, live.Id)
        {
            Arms =
                scores.ArmEffects.Length == 0
                    ? null
                    : live.Model.Arms.Skip(1).Index().ToDictionary(arm => arm.Item, arm => OfArm(arm.Index)),
            Recommended = live.Model.Summary.Rule is null ? null : scores.Recommended,
        };
    }
}

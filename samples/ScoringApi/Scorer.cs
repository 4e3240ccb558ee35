using Microsoft.Extensions.ML;
using MsrLearner.MLNet;

namespace ScoringApi;

/// <summary>Scores through the pool, and names each study's slot.</summary>
internal sealed class Scorer(PredictionEnginePool<ModelInput, ModelOutput> pool, LastGoodModelLoader loader)
{
    public Effect[] Score(Patient?[] patients) => loader.Use(live => patients.Select((patient, index) =>
    {
        try
        {
            return Score(patient ?? throw new InvalidInputException("A person is null."), live);
        }
        catch (InvalidInputException error) when (patients.Length > 1)
        {
            throw new InvalidInputException($"At index {index}: {error.Message}", error);
        }
    }).ToArray());

    private Effect Score(Patient patient, LiveModel live)
    {
        var warnings = new List<string>();
        float Number(string name, float? value)
        {
            WarnIfMissing(name, value is null);
            return value is null ? float.NaN : float.IsFinite(value.Value) ? value.Value : throw new InvalidInputException($"The field '{name}' is not a finite number.");
        }

        string Text(string name, string? value)
        {
            WarnIfMissing(name, CovariateEncoding.IsMissing(value));
            if (!CovariateEncoding.IsMissing(value) && live.Covariates.TryGetValue(name, out Covariate? covariate) && !covariate.Levels.Contains(CovariateEncoding.Level(value!)))
            {
                warnings.Add($"'{name}' is none of {string.Join(", ", covariate.Levels)}, and was scored as the first.");
            }

            return value ?? "";
        }

        void WarnIfMissing(string name, bool isMissing) => warnings.AddRange(isMissing ? [$"'{name}' is missing, and was imputed."] : []);

        ModelOutput output = pool.Predict(new ModelInput
        {
            Age = Number("age", patient.Age),
            Meno = Text("meno", patient.Meno),
            Size = Text("size", patient.Size),
            Grade = Number("grade", patient.Grade),
            Nodes = Number("nodes", patient.Nodes),
            Pgr = Number("pgr", patient.Pgr),
            Er = Number("er", patient.Er),
        });
        warnings.AddRange(output.OutsideTraining ? ["A covariate lies well outside the training data, so the effect is extrapolated."] : []);
        var studies = live.Studies.Index().ToDictionary(study => study.Item, study => new StudyEffect(output.StudyEffects[study.Index], output.Membership[study.Index]));
        return new Effect(output.Score, output.StandardError, output.Lower, output.Upper, studies, warnings, live.Id);
    }
}

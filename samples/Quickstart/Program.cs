using System.Globalization;
using Microsoft.ML;
using MsrLearner.MLNet;
using Quickstart;

CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
string dataPath = Path.Combine(AppContext.BaseDirectory, "breast_gbsg_rotterdam_survival.csv");
string modelPath = args.Length > 0 ? args[0] : Path.Combine(AppContext.BaseDirectory, "model.zip");

// README begins
var ml = new MLContext();
IDataView data = ml.Data.LoadFromTextFile<StudyRow>(dataPath, separatorChar: ',', hasHeader: true);

var columns = new CausalColumns
{
    Study = "Study",
    Treatment = "HormoneTherapy",
    Label = "Event",
    TimeToEvent = new() { Time = "Days", Horizon = 1826 },
};
string[] covariates = ["Age", "Menopause", "Size", "Grade", "Nodes", "Pgr", "Er"];
var featurizer = ml.Causal().Transforms.FeaturizeCovariates("Features", covariates);
var options = new MultiStudyRLearnerOptions();
var trainer = ml.Causal().Trainers.MultiStudyRLearner(new CrossFitOptions { Columns = columns }, options);
ml.Model.Save(featurizer.Append(trainer).Fit(data), data.Schema, modelPath);

ITransformer model = ml.Model.Load(modelPath, out _);
using var engine = ml.Model.CreatePredictionEngine<Patient, Effect>(model);
var patient = new Patient
{
    Age = 62,
    Menopause = "post",
    Size = "21-50 mm",
    Grade = 2,
    Nodes = 3,
    Pgr = 120,
    Er = 200,
};
Effect effect = engine.Predict(patient);

// README ends

FitSummary summary = ml.Causal().GetModel(model).Summary;
Console.WriteLine(
    "Effect of hormone therapy on the risk of recurrence or death within five years (a demonstration, not clinical evidence)"
);
Console.WriteLine();
Print(
    $"All {summary.Rows} patients",
    summary.AverageEffect.Value,
    summary.AverageEffect.Lower,
    summary.AverageEffect.Upper
);
foreach (StudySummary study in summary.Studies)
{
    Print(
        $"  {study.Name}, {study.Rows} patients",
        study.AverageEffect.Value,
        study.AverageEffect.Lower,
        study.AverageEffect.Upper
    );
}

Console.WriteLine();
Print("Age 62, 3 nodes, receptor positive", effect.Score, effect.Lower, effect.Upper);
Console.WriteLine($"  Her risk goes from {effect.OutcomeControl:0%} to {effect.OutcomeTreated:0%}");
effect = engine.Predict(
    new Patient
    {
        Age = 41,
        Menopause = "pre",
        Size = "up to 20 mm",
        Grade = 3,
        Nodes = 1,
        Pgr = 0,
        Er = 0,
    }
);
Print("Age 41, 1 node, receptor negative", effect.Score, effect.Lower, effect.Upper);
effect = engine.Predict(
    new Patient
    {
        Age = 70,
        Menopause = "post",
        Size = "over 50 mm",
        Grade = 3,
        Nodes = 12,
        Pgr = float.NaN,
        Er = 80,
    }
);
Print("Age 70, 12 nodes, PgR not measured", effect.Score, effect.Lower, effect.Upper);

Console.WriteLine();
foreach (FitWarning warning in summary.Warnings.Concat(ml.Causal().GetCovariates(model)!.Warnings))
{
    Console.WriteLine($"Warning: {warning.Message}");
}

Console.WriteLine($"Saved {modelPath}");

static void Print(string who, double value, double lower, double upper) =>
    Console.WriteLine(
        $"{who, -38}{value, 7:+0.000;-0.000}   95% interval {lower:+0.000;-0.000} to {upper:+0.000;-0.000}"
    );

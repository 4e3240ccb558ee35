// A new project's whole program, built by check.sh on the packed libraries.
// Arguments: the breast data, a model from `msrlearner fit`, and that model's output from `msrlearner predict`.
using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.Extensions.ML;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet;
using MsrLearner.MLNet.AspNetCore;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Onnx;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

var ml = new MLContext();
IDataView data = ml.Data.LoadFromTextFile<Patient>(args[0], separatorChar: ',', hasHeader: true);
Patient[] patients = [.. ml.Data.CreateEnumerable<Patient>(data, reuseRowObject: false)];

var fitted = ml.Causal()
    .Transforms.FeaturizeCovariates("Features", "age", "meno", "nodes")
    .Append(ml.Causal().Trainers.MultiStudyRLearner("Outcome", "Treated", "Study"))
    .Fit(data);
ml.Model.Save(fitted, data.Schema, "own.zip");
using var engine = ml.Model.CreatePredictionEngine<Patient, Effect>(ml.Model.Load("own.zip", out _));
Require(
    patients
        .Select(patient => engine.Predict(patient).Score)
        .SequenceEqual(fitted.Transform(data).GetColumn<float>("Score")),
    "a fitted model scores the same after loading"
);

IServiceCollection services = new ServiceCollection();
services.AddPredictionEnginePool<Patient, Effect>().FromFile(args[1]);
using ServiceProvider provider = services.BuildServiceProvider();
var pool = provider.GetRequiredService<PredictionEnginePool<Patient, Effect>>();
IEnumerable<float> fromTool = File.ReadLines(args[2])
    .Skip(1)
    .SelectMany(line => line.Split(',')[10..12])
    .Select(cell => float.Parse(cell, CultureInfo.InvariantCulture));
Require(
    patients
        .Select(patient => pool.Predict(patient))
        .SelectMany(effect => new[] { effect.Score, effect.StandardError })
        .SequenceEqual(fromTool),
    "the pool scores the tool's model as the tool does"
);

string dataPath = args[0];

// Manual begins
var roles = new StudyTableOptions
{
    Study = "study",
    Treatment = "hormone_therapy",
    Outcome = "recurrence_free_2y",
};
var table = StudyTable.Read(dataPath, roles);

var featurizer = ml.Causal().Transforms.FeaturizeCovariates(table.Columns.Features, [.. table.Covariates]);
var crossFit = new CrossFitOptions { Columns = table.Columns };
var trainer = ml.Causal().Trainers.MultiStudyRLearner(crossFit, new MultiStudyRLearnerOptions());
var model = featurizer.Append(trainer).Fit(table.Data);

var aboutTheFile = new ReportOptions
{
    Findings = table.Findings,
    Warnings = table.Warnings,
    RowsDropped = table.RowsDropped,
    Source = table.Source,
    Event = table.Event,
};
var report = new EffectReport(model, table.Data, aboutTheFile);
File.WriteAllText("report.html", report.ToHtml());
Console.WriteLine(report.Digest);

// Manual ends
Require(
    report.ToJson() == File.ReadAllText(Path.Combine(Path.GetDirectoryName(args[1])!, "summary.json")),
    "the packages give the tool's summary"
);

using var people = PeopleTable.Open(dataPath, model);
using var effects = new StringWriter();
people.WriteEffects(effects);
Require(effects.ToString() == File.ReadAllText(args[2]), "the packages give the tool's effects");

using var onnx = new MemoryStream();
OnnxExport.Save(model, onnx);
Require(
    onnx.ToArray().SequenceEqual(File.ReadAllBytes(Path.ChangeExtension(args[1], ".onnx"))),
    "the packages give the tool's ONNX file"
);

WebApplicationBuilder builder = WebApplication.CreateBuilder([
    "--urls",
    "http://127.0.0.1:0",
    "--Logging:LogLevel:Default",
    "Warning",
]);
builder.Services.AddEffectModel(args[1]);
await using WebApplication app = builder.Build();
app.MapGroup("/effects").MapEffectModel();
await app.StartAsync();
using var client = new HttpClient();
Patient first = patients[0];
using HttpResponseMessage answer = await client.PostAsJsonAsync(
    $"{app.Urls.First()}/effects/score",
    new
    {
        first.Age,
        first.Meno,
        first.Size,
        first.Grade,
        first.Nodes,
        first.Pgr,
        first.Er,
    }
);
Require(
    (float?)(await answer.Content.ReadFromJsonAsync<JsonNode>())!["estimate"] == fromTool.First(),
    "an application's own routes score as the tool does"
);

var exchange = new FolderExchange(Directory.CreateTempSubdirectory().FullName);
var coordinator = new FederationCoordinator(exchange);
var analysis = new FederatedAnalysis
{
    Columns = new() { Label = "Outcome", Treatment = "Treated" },
    Covariates = ["age", "meno", "nodes"],
};
await coordinator.StartAsync(new FederationPlan { Sites = ["GBSG", "Rotterdam"], Analysis = analysis });
var ownLearner = new CrossFitOptions { Outcome = c => c.Regression.Trainers.FastTree(numberOfTrees: 10) };
FederationSite[] sites =
[
    .. patients
        .GroupBy(patient => patient.Study)
        .Select(rows => new FederationSite(
            exchange,
            rows.Key,
            Directory.CreateTempSubdirectory().FullName,
            plan => new FederatedSite(rows.Key, ml.Data.LoadFromEnumerable(rows), plan.Analysis, ownLearner)
        )),
];
FederatedFit? federated = null;
for (int round = 0; round < FederatedAnalysis.Rounds; round++)
{
    await Task.WhenAll(sites.Select(site => site.StepAsync(approve: _ => true)));
    federated = (await coordinator.StepAsync(without: [])).Fit;
}

Estimate central = ml.Causal().GetModel(fitted).Summary.AverageEffect;
Require(
    Math.Abs(ml.Causal().GetModel(federated!.Model).Summary.AverageEffect.Value - central.Value)
        < central.StandardError,
    "a federated fit agrees with the central one"
);

static void Require(bool holds, string claim) =>
    Console.WriteLine(holds ? $"ok: {claim}" : throw new InvalidOperationException($"Not so: {claim}."));

internal sealed class Patient
{
    [LoadColumn(0)]
    public string Study { get; set; } = "";

    [LoadColumn(1)]
    public bool Treated { get; set; }

    [LoadColumn(2)]
    public bool Outcome { get; set; }

    [LoadColumn(3), ColumnName("age")]
    public float Age { get; set; }

    [LoadColumn(4), ColumnName("meno")]
    public string Meno { get; set; } = "";

    [LoadColumn(5), ColumnName("size")]
    public string Size { get; set; } = "";

    [LoadColumn(6), ColumnName("grade")]
    public float Grade { get; set; }

    [LoadColumn(7), ColumnName("nodes")]
    public float Nodes { get; set; }

    [LoadColumn(8), ColumnName("pgr")]
    public float Pgr { get; set; }

    [LoadColumn(9), ColumnName("er")]
    public float Er { get; set; }
}

internal sealed class Effect
{
    public float Score { get; set; }

    public float StandardError { get; set; }
}

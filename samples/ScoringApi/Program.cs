using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Extensions.ML;
using ScoringApi;

const int LargestBody = 1_000_000;
const int LargestBatch = 1000;

WebApplicationBuilder builder = WebApplication.CreateBuilder(args);
builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:5080").ConfigureKestrel(server => server.Limits.MaxRequestBodySize = LargestBody);

// ASP.NET's own lines would hold each URL, and a careless client may put covariates there.
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
builder.Services.ConfigureHttpJsonOptions(json =>
{
    json.SerializerOptions.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
    json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict;
    json.SerializerOptions.AllowDuplicateProperties = false;
});
builder.Services.Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
builder.Services.AddProblemDetails().AddOpenApi().AddHealthChecks().AddCheck<ModelWatcher>("model");
builder.Services.AddSingleton(services => new LastGoodModelLoader(
    services.GetRequiredService<IConfiguration>()["model"] ?? Path.Combine(AppContext.BaseDirectory, "model.zip")));
builder.Services.AddPredictionEnginePool<ModelInput, ModelOutput>();
builder.Services.AddOptions<PredictionEnginePoolOptions<ModelInput, ModelOutput>>().Configure<LastGoodModelLoader>((pool, loader) => pool.ModelLoader = loader);
builder.Services.AddSingleton<Scorer>().AddSingleton<ModelWatcher>().AddHostedService(services => services.GetRequiredService<ModelWatcher>());

WebApplication app = builder.Build();
try
{
    app.Services.GetRequiredService<LastGoodModelLoader>();
}
catch (Exception error) when (LastGoodModelLoader.IsBadFile(error))
{
    Console.Error.WriteLine($"error: There is no usable model to start with. {error.Message}");
    return 2;
}

app.UseExceptionHandler().UseStatusCodePages().Use(BadRequests.AsProblemDetails);
app.MapOpenApi();
app.MapHealthChecks("/health");
app.MapGet("/ping", TypedResults.NoContent).WithSummary("Does nothing: a baseline for latency.");
app.MapGet("/model", (LastGoodModelLoader loader, ModelWatcher watcher) => loader.Use(live => new ModelStatus(live.Id, live.LoadedAt, live.Studies, watcher.Rejection)))
    .WithSummary("The live model, and why the file on disk is not, if it is not.");
app.MapPost("/score", (Patient patient, Scorer scorer) => scorer.Score([patient])[0])
    .WithSummary("One person's effect.").ProducesProblem(400).ProducesProblem(413);
app.MapPost("/score/batch", Results<Ok<Effect[]>, ProblemHttpResult> (Patient[] patients, Scorer scorer) => patients.Length > LargestBatch
        ? TypedResults.Problem($"The batch has {patients.Length} people, past the limit of {LargestBatch}.", statusCode: 413)
        : TypedResults.Ok(scorer.Score(patients)))
    .WithSummary("The effects of up to 1000 people, in order, all from one model.").ProducesProblem(400).ProducesProblem(413);
app.Run();
return 0;

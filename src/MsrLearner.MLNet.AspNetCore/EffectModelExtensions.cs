using System.Text.Json;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.ML;
using Microsoft.Extensions.Options;
using MsrLearner.MLNet.AspNetCore.Models;
using MsrLearner.MLNet.AspNetCore.Page;
using MsrLearner.MLNet.AspNetCore.Requests;

namespace MsrLearner.MLNet.AspNetCore;

/// <summary>Gives an application endpoints for saved models of any kind.</summary>
public static class EffectModelExtensions
{
    /// <summary>
    /// Serves a model file through a PredictionEnginePool. The file is polled, and a new one goes live only after it
    /// has loaded and scored.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="path">The model's .zip. A model names code to load, so serve only those you trust.</param>
    public static IServiceCollection AddEffectModel(this IServiceCollection services, string path) =>
        services.AddEffectModel(Options.DefaultName, _ => path);

    /// <summary>Serves one of several model files, each as a single one is served.</summary>
    /// <param name="services">The application's services.</param>
    /// <param name="name">What <see cref="MapEffectModel(IEndpointRouteBuilder, string)"/> will call it.</param>
    /// <param name="path">The model's .zip. A model names code to load, so serve only those you trust.</param>
    public static IServiceCollection AddEffectModel(this IServiceCollection services, string name, string path) =>
        services.AddEffectModel(name, _ => path);

    /// <summary>
    /// Maps the calculator page, POST /score and /score/batch, and GET /model, /health, /ping and /openapi/v1.json.
    /// Without a usable model, it throws an <see cref="InvalidDataException"/> or an <see cref="IOException"/>. It adds
    /// no authentication.
    /// </summary>
    /// <param name="routes">The application, or a group of its routes.</param>
    /// <returns>The endpoints, for conventions such as RequireAuthorization.</returns>
    public static RouteGroupBuilder MapEffectModel(this IEndpointRouteBuilder routes) =>
        routes.MapEffectModel(Options.DefaultName);

    /// <summary>Maps the same routes for one of several models. Give each a group of its own.</summary>
    /// <param name="routes">A group of the application's routes.</param>
    /// <param name="name">The name that it was added under.</param>
    /// <returns>The endpoints, for conventions such as RequireAuthorization.</returns>
    public static RouteGroupBuilder MapEffectModel(this IEndpointRouteBuilder routes, string name)
    {
        ArgumentNullException.ThrowIfNull(routes);
        ArgumentNullException.ThrowIfNull(name);
        IServiceProvider services = routes.ServiceProvider;
        LastGoodModelLoader loader = services.GetKeyedService<LastGoodModelLoader>(name)
            ?? throw new InvalidOperationException($"No model was added {Under(name)}. Call AddEffectModel first.");
        ModelWatcher watcher = services.GetRequiredKeyedService<ModelWatcher>(name);
        var scorer = new Scorer(services.GetRequiredService<PredictionEnginePool<Person, Scores>>(), name, loader);
        const string OpenApi = "/openapi/v1.json";
        RouteGroupBuilder group = routes.MapGroup("");
        group.MapGet("/", CalculatorPage.Show);
        group.MapPost("/score", (HttpRequest request) => ScoreRoute.Answer(request, scorer, isBatch: false));
        group.MapPost("/score/batch", (HttpRequest request) => ScoreRoute.Answer(request, scorer, isBatch: true));
        group.MapGet("/model", () =>
            Results.Json(
                loader.Use(live => new ModelDescription(live).ToJson(watcher.Rejection)),
                JsonSerializerOptions.Web
            )
        );
        group.MapGet("/ping", TypedResults.NoContent);
        group.MapGet(OpenApi, (HttpRequest request) =>
            Results.Json(
                loader.Use(live =>
                    OpenApiDocument.Of(live, $"{request.PathBase}{request.Path}".TrimEnd('/')[..^OpenApi.Length] + "/")
                )
            )
        );
        group.MapHealthChecks("/health", new HealthCheckOptions { Predicate = check => check.Name == CheckOf(name) });
        return group;
    }

    internal static IServiceCollection AddEffectModel(
        this IServiceCollection services,
        string name,
        Func<IServiceProvider, string> path
    )
    {
        ArgumentNullException.ThrowIfNull(name);
        if (services.Any(added => added.ServiceType == typeof(LastGoodModelLoader) && name.Equals(added.ServiceKey)))
        {
            throw new InvalidOperationException(
                $"A model was already added {Under(name)}. To serve several, give each a name of its own: "
                    + "AddEffectModel(name, path), and MapEffectModel(name)."
            );
        }

        LastGoodModelLoader Loader(IServiceProvider from) => from.GetRequiredKeyedService<LastGoodModelLoader>(name);
        ModelWatcher Watcher(IServiceProvider from) => from.GetRequiredKeyedService<ModelWatcher>(name);

        services.AddKeyedSingleton(name, (provider, _) => new LastGoodModelLoader(path(provider)));
        services.AddPredictionEnginePool<Person, Scores>();
        services
            .AddOptions<PredictionEnginePoolOptions<Person, Scores>>(name)
            .Configure<IServiceProvider>((pool, provider) => pool.ModelLoader = Loader(provider));
        services.AddKeyedSingleton(name, (provider, _) =>
            new ModelWatcher(Loader(provider), provider.GetRequiredService<ILogger<ModelWatcher>>())
        );

        // AddHostedService would keep only the first of a type.
        services.AddSingleton<IHostedService>(Watcher);
        services.AddHealthChecks().Add(new HealthCheckRegistration(CheckOf(name), Watcher, null, null));
        return services;
    }

    private static string CheckOf(string name) => $"effect model {name}".TrimEnd();

    private static string Under(string name) => name.Length == 0 ? "without a name" : $"as '{name}'";
}

using System.Text.Json;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.ML;
using MsrLearner.MLNet.AspNetCore.Models;
using MsrLearner.MLNet.AspNetCore.Page;
using MsrLearner.MLNet.AspNetCore.Requests;

namespace MsrLearner.MLNet.AspNetCore;

/// <summary>Gives an application endpoints for a saved model of any kind.</summary>
public static class EffectModelExtensions
{
    private const string HealthCheck = "effect model";

    /// <summary>
    /// Serves a model file through a PredictionEnginePool. The file is polled, and a new one goes live only after it
    /// has loaded and scored.
    /// </summary>
    /// <param name="services">The application's services.</param>
    /// <param name="path">The model's .zip. A model names code to load, so serve only those you trust.</param>
    public static IServiceCollection AddEffectModel(this IServiceCollection services, string path) =>
        services.AddEffectModel(_ => path);

    /// <summary>
    /// Maps the calculator page, POST /score and /score/batch, and GET /model, /health, /ping and /openapi/v1.json.
    /// Without a usable model, it throws an <see cref="InvalidDataException"/> or an <see cref="IOException"/>. It adds
    /// no authentication.
    /// </summary>
    /// <param name="routes">The application, or a group of its routes.</param>
    /// <returns>The endpoints, for conventions such as RequireAuthorization.</returns>
    public static RouteGroupBuilder MapEffectModel(this IEndpointRouteBuilder routes)
    {
        ArgumentNullException.ThrowIfNull(routes);
        IServiceProvider services = routes.ServiceProvider;
        (LastGoodModelLoader loader, ModelWatcher watcher, Scorer scorer) = (
            services.GetRequiredService<LastGoodModelLoader>(),
            services.GetRequiredService<ModelWatcher>(),
            services.GetRequiredService<Scorer>()
        );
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
        group.MapHealthChecks("/health", new HealthCheckOptions { Predicate = check => check.Name == HealthCheck });
        return group;
    }

    internal static IServiceCollection AddEffectModel(
        this IServiceCollection services,
        Func<IServiceProvider, string> path
    )
    {
        services.AddSingleton(provider => new LastGoodModelLoader(path(provider))).AddSingleton<Scorer>();
        services.AddPredictionEnginePool<Person, Scores>();
        services
            .AddOptions<PredictionEnginePoolOptions<Person, Scores>>()
            .Configure<LastGoodModelLoader>((pool, loader) => pool.ModelLoader = loader);
        services
            .AddSingleton<ModelWatcher>()
            .AddHostedService(provider => provider.GetRequiredService<ModelWatcher>())
            .AddHealthChecks()
            .AddCheck<ModelWatcher>(HealthCheck);
        return services;
    }
}

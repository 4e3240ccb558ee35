using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using MsrLearner.MLNet.AspNetCore.Requests;

namespace MsrLearner.MLNet.AspNetCore;

/// <summary>A whole service for one model, on loopback unless told otherwise, which logs no covariates.</summary>
public static class EffectService
{
    /// <summary>Where it listens unless the setting "urls" says otherwise.</summary>
    public const string DefaultUrl = "http://127.0.0.1:5080";

    /// <summary>
    /// Builds the service. Without a usable model, it throws as <see cref="EffectModelExtensions.MapEffectModel"/>
    /// does.
    /// </summary>
    /// <param name="builder">The application's builder.</param>
    /// <param name="path">The model's .zip, unless the setting "model" names another.</param>
    public static WebApplication Build(WebApplicationBuilder builder, string path)
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder
            .WebHost.UseUrls(builder.Configuration["urls"] ?? DefaultUrl)
            .ConfigureKestrel(server => server.Limits.MaxRequestBodySize = ScoreRoute.LargestBody);

        // ASP.NET's own lines would hold each URL, and a careless client may put covariates there.
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
        builder
            .Services.AddProblemDetails()
            .AddEffectModel(services => services.GetRequiredService<IConfiguration>()["model"] ?? path);
        WebApplication app = builder.Build();
        app.UseExceptionHandler().UseStatusCodePages();
        app.MapEffectModel();
        return app;
    }
}

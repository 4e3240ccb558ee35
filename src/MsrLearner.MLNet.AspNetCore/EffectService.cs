using Microsoft.AspNetCore.HostFiltering;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;
using MsrLearner.MLNet.AspNetCore.Requests;

namespace MsrLearner.MLNet.AspNetCore;

/// <summary>A whole service for one model, on loopback unless told otherwise, which logs no covariates.</summary>
public static class EffectService
{
    /// <summary>Where it listens unless the setting "urls" says otherwise.</summary>
    public const string DefaultUrl = "http://127.0.0.1:5080";

    /// <summary>
    /// Builds the service. Without a usable model, it throws an <see cref="InvalidDataException"/> or an
    /// <see cref="IOException"/>. On loopback it answers only to loopback's names, and to any in the setting
    /// "AllowedHosts".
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
        string ModelPath(IServiceProvider services) => services.GetRequiredService<IConfiguration>()["model"] ?? path;
        builder.Services.AddProblemDetails().AddEffectModel(Options.DefaultName, ModelPath);
        builder
            .Services.AddOptions<HostFilteringOptions>()
            .Configure<IConfiguration>((filter, settings) => filter.AllowedHosts = AllowedHosts(settings));
        WebApplication app = builder.Build();
        app.UseHostFiltering().UseExceptionHandler().UseStatusCodePages();
        app.MapEffectModel();
        return app;
    }

    // A web page can point a name of its own at 127.0.0.1, and then read whatever answers to that name.
    private static string[] AllowedHosts(IConfiguration settings)
    {
        static string[] List(string? setting) =>
            setting?.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];
        static string? LoopbackHost(string url) =>
            Uri.TryCreate(url, UriKind.Absolute, out Uri? address) && address.IsLoopback ? address.Host : null;

        string[] named = List(settings["AllowedHosts"]);
        string?[] own = Array.ConvertAll(List(settings["urls"] ?? DefaultUrl), LoopbackHost);
        bool isOnNetwork = own.Contains(null) || settings.GetSection("Kestrel:Endpoints").Exists();
        return isOnNetwork && named.Length == 0
            ? ["*"]
            : [.. named, .. own.OfType<string>(), "localhost", "127.0.0.1", "[::1]"];
    }
}

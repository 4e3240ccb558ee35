using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using MsrLearner.MLNet.AspNetCore;

namespace MsrLearner.MLNet.Cli;

/// <summary>Serves a model until it is stopped.</summary>
internal static class ServeCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        Argument<string> model = ModelArgument.Create();
        Option<string> urls = TableArguments.Text(
            "--urls",
            "URL",
            $"Where to listen [default: {EffectService.DefaultUrl}]"
        );
        Option<string[]> hosts = TableArguments.List(
            "--hosts",
            "Names to answer to besides loopback's, such as a proxy's"
        );
        var command = new Command("serve", "Serve a model as a calculator page and a JSON endpoint.")
        {
            model,
            urls,
            hosts,
        };
        command.SetAction(parsed =>
            Run(
                parsed.GetRequiredValue(model),
                parsed.GetValue(urls) ?? EffectService.DefaultUrl,
                TableArguments.Split(parsed.GetValue(hosts)) ?? [],
                terminal,
                cancellation
            )
        );
        return command;
    }

    private static void Run(string path, string urls, string[] hosts, Terminal terminal, CancellationToken cancellation)
    {
        // An empty builder, so that no stray settings file or variable can open the service to the network.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();
        builder.Configuration["urls"] = urls;
        builder.Configuration["AllowedHosts"] = string.Join(';', hosts);
        builder.Services.AddRouting();
        builder
            .Logging.AddSimpleConsole(console => console.SingleLine = true)
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .AddFilter("Microsoft.Hosting", LogLevel.Warning)
            .AddFilter("Microsoft.Extensions", LogLevel.Critical);
        using WebApplication app = ModelArgument.Use(path, () => EffectService.Build(builder, path));
        try
        {
            app.Start();
        }
        catch (Exception error)
            when (error
                    is IOException
                        or FormatException
                        or InvalidOperationException
                        or ArgumentException
                        or System.Net.Sockets.SocketException
            )
        {
            throw new InvalidInputException(
                $"The service cannot listen on '{urls}': {error.Message} Give --urls a free address, such as "
                    + $"http://127.0.0.1:5081; for HTTPS, put a proxy in front.",
                error
            );
        }

        terminal.Warn(
            app.Urls.Where(url => !new Uri(url).IsLoopback)
                .Select(url =>
                    $"{url} is open to the network, and the service has no authentication. "
                    + "Unless the model was fitted with --smallest-cell, anyone can read its exact extremes and "
                    + "rare levels."
                )
        );
        terminal.Say($"Serving {path} at {string.Join(" and ", app.Urls)}. Press Ctrl-C to stop.");
        app.WaitForShutdownAsync(cancellation).GetAwaiter().GetResult();
    }
}

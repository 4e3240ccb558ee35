using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>
/// Polls the model file. The stock watcher misses a rename, and stops for good after one half-written file.
/// </summary>
internal sealed partial class ModelWatcher(LastGoodModelLoader loader, ILogger<ModelWatcher> logger)
    : BackgroundService,
        IHealthCheck
{
    private static readonly TimeSpan s_interval = TimeSpan.FromMilliseconds(200);

    private (DateTime Written, long Length) _judged;

    /// <summary>Why the file on disk is not live; null if it is.</summary>
    public string? Rejection { get; private set; }

    public Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    ) => Task.FromResult(Rejection is { } reason ? HealthCheckResult.Degraded(reason) : HealthCheckResult.Healthy());

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Stopping by disposal throws nothing, which a host that failed to start would log as a crash.
        using var timer = new PeriodicTimer(s_interval);
        using CancellationTokenRegistration stop = stoppingToken.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            Poll();
        }
    }

    private void Poll()
    {
        try
        {
            // An open handle follows symbolic links, which is how some platforms swap files.
            using (
                FileStream file = File.Open(
                    loader.Path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete
                )
            )
            {
                (DateTime, long) stamp = (File.GetLastWriteTimeUtc(file.SafeFileHandle), file.Length);
                if (stamp == _judged)
                {
                    return;
                }

                _judged = stamp;
            }

            if (loader.Reload())
            {
                string id = loader.Use(live => live.Id);
                LogLoaded(id);
            }

            Rejection = null;
        }
        catch (Exception error) when (LastGoodModelLoader.IsBadFile(error))
        {
            // A file that could not be read at all is tried again, even if it comes back unchanged.
            _judged = error is InvalidDataException ? _judged : default;
            if (error.Message != Rejection)
            {
                LogRejected(loader.Path, Rejection = error.Message);
            }
        }
    }

    [LoggerMessage(LogLevel.Information, "Model {Id} is live.")]
    private partial void LogLoaded(string id);

    [LoggerMessage(LogLevel.Warning, "Keeping the last good model of {Path}. {Reason}")]
    private partial void LogRejected(string path, string reason);
}

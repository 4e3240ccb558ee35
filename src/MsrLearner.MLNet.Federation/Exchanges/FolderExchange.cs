using MsrLearner.MLNet.Federation.Exchanges;

namespace MsrLearner.MLNet.Federation;

/// <summary>
/// A folder of JSON files, shared or copied by hand. An answer is known by its content, so its file may be renamed on
/// the way.
/// </summary>
/// <param name="folder">The folder.</param>
public sealed class FolderExchange(string folder) : IExchange
{
    /// <inheritdoc/>
    public Task WriteAsync(string? site, int round, byte[] message, CancellationToken cancellation)
    {
        Directory.CreateDirectory(folder);
        WholeFile.Write(PathOf(site, round), message);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public Task<Delivery?> ReadAsync(string? site, int round, CancellationToken cancellation) =>
        Task.FromResult(File.Exists(PathOf(site, round)) ? Read(PathOf(site, round)) : null);

    /// <inheritdoc/>
    public Task<IReadOnlyList<Delivery>> ReadAnswersAsync(CancellationToken cancellation)
    {
        IEnumerable<string> requests = Enumerable
            .Range(1, FederatedAnalysis.Rounds)
            .Select(round => PathOf(null, round));
        string[] files = Directory.GetFiles(
            folder,
            "*.json",
            new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive }
        );
        return Task.FromResult<IReadOnlyList<Delivery>>([
            .. files
                .ExceptBy(requests.Select(Path.GetFileName), Path.GetFileName)
                .Order(StringComparer.Ordinal)
                .Select(Read),
        ]);
    }

    /// <inheritdoc/>
    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private static Delivery Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        byte[]? bytes = file.Length > Delivery.MostBytes ? null : new byte[file.Length];
        return new Delivery(
            Path.GetFileName(path),
            bytes?[..file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)]
        );
    }

    private string PathOf(string? site, int round) =>
        Path.Combine(
            folder,
            site is not null ? $"answer-{round}-{SiteToken.Of(site)}.json"
                : round == 1 ? "plan.json"
                : $"request-{round}.json"
        );
}

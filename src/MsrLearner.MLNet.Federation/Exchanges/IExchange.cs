namespace MsrLearner.MLNet.Federation;

/// <summary>Where the parties leave messages for each other. Writing the same thing twice must do no harm.</summary>
public interface IExchange : IAsyncDisposable
{
    /// <summary>Leaves a message. Once this returns, the message outlasts a crash of the writer.</summary>
    /// <param name="site">The site that answers; null for the coordinator.</param>
    /// <param name="round">From 1.</param>
    /// <param name="message">Its bytes.</param>
    /// <param name="cancellation">Stops the attempt.</param>
    Task WriteAsync(string? site, int round, byte[] message, CancellationToken cancellation);

    /// <summary>What was last written by one party for a round; null if nothing was.</summary>
    /// <inheritdoc cref="WriteAsync" path="/param"/>
    Task<Delivery?> ReadAsync(string? site, int round, CancellationToken cancellation);

    /// <summary>Everything but the coordinator's own requests.</summary>
    /// <param name="cancellation">Stops the attempt.</param>
    Task<IReadOnlyList<Delivery>> ReadAnswersAsync(CancellationToken cancellation);
}

/// <summary>Something found in an exchange, not yet known to be a message.</summary>
/// <param name="Name">Its file or subject.</param>
/// <param name="Bytes">Null if it passes <see cref="MostBytes"/>.</param>
public sealed record Delivery(string Name, byte[]? Bytes)
{
    /// <summary>The limit on a message's size.</summary>
    public const int MostBytes = 8_000_000;

    /// <summary>The site that wrote it, if the exchange can vouch for that.</summary>
    public string? Writer { get; init; }
}

/// <summary>An exchange cannot be reached now, and may be later.</summary>
/// <param name="message">Which, and why.</param>
/// <param name="innerException">The failure behind it.</param>
public sealed class ExchangeUnavailableException(string message, Exception innerException)
    : IOException(message, innerException);

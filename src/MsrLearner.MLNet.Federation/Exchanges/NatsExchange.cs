using System.Security.Authentication;
using MsrLearner.MLNet.Federation.Exchanges;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace MsrLearner.MLNet.Federation;

/// <summary>A NATS JetStream server, which every party dials out to. Beyond loopback it needs TLS.</summary>
public sealed class NatsExchange : IExchange
{
    private const int NotFound = 404;
    private const int StreamHasOtherLimits = 10058;

    private readonly NatsRun _run;
    private readonly NatsOpts _options;
    private readonly bool _isCoordinator;
    private readonly SortedDictionary<string, Delivery> _lastAnswers = new(StringComparer.Ordinal);
    private NatsConnection? _connection;
    private ulong _next = 1;

    /// <summary>Prepares a connection, which is made at first use.</summary>
    /// <param name="address">
    /// tls://HOST:PORT or nats://HOST:PORT, then /NAME if the server carries several runs. The user is the site's name,
    /// or "coordinator", unless this gives one.
    /// </param>
    /// <param name="site">The site; null for the coordinator.</param>
    /// <param name="password">The party's password, unless the address has it.</param>
    /// <param name="authority">
    /// A PEM file of the authority that signed the server's certificate, if the system does not trust it.
    /// </param>
    public NatsExchange(Uri address, string? site, string? password = null, string? authority = null)
    {
        _run = new NatsRun(address);
        _isCoordinator = site is null;
        string party = NatsRun.UserOf(site);
        string[] login =
        [
            .. address.UserInfo.Split(':', 2, StringSplitOptions.RemoveEmptyEntries).Select(Uri.UnescapeDataString),
        ];
        password = login.ElementAtOrDefault(1) ?? password;
        _options = new NatsOpts
        {
            Url = $"{address.Scheme}://{address.Authority}",
            InboxPrefix = $"_INBOX.{party}",
            AuthOpts = password is null
                ? NatsAuthOpts.Default
                : new NatsAuthOpts { Username = login.FirstOrDefault(party), Password = password },
            TlsOpts = new NatsTlsOpts
            {
                Mode = _run.NeedsTls || authority is not null ? TlsMode.Require : TlsMode.Auto,
                CaFile = authority,
            },
            ConnectTimeout = TimeSpan.FromSeconds(10),
            RequestTimeout = TimeSpan.FromSeconds(10),
        };
    }

    /// <inheritdoc/>
    public Task WriteAsync(string? site, int round, byte[] message, CancellationToken cancellation)
    {
        async Task<PubAckResponse> Publish(NatsJSContext server, CancellationToken limit)
        {
            PubAckResponse stored = await server.PublishAsync(
                _run.Subject(site, round),
                message,
                cancellationToken: limit
            );
            stored.EnsureSuccess();
            return stored;
        }

        return Try(Publish, cancellation);
    }

    /// <inheritdoc/>
    public Task<Delivery?> ReadAsync(string? site, int round, CancellationToken cancellation)
    {
        async Task<Delivery?> Read(NatsJSContext server, CancellationToken limit)
        {
            NatsMsg<byte[]> reply = await server.Connection.RequestAsync<byte[], byte[]>(
                _run.Reading(site, round),
                [],
                cancellationToken: limit
            );
            return reply.Headers?.Code == NotFound ? null : Of(_run.Subject(site, round), reply.Data);
        }

        return Try(Read, cancellation);
    }

    /// <inheritdoc/>
    public Task<IReadOnlyList<Delivery>> ReadAnswersAsync(CancellationToken cancellation) =>
        Try(ReadAnswers, cancellation);

    /// <inheritdoc/>
    public async ValueTask DisposeAsync()
    {
        if (_connection is { } open)
        {
            _connection = null;
            await open.DisposeAsync();
        }
    }

    private static Delivery Of(string name, byte[]? bytes) =>
        new(name, bytes?.Length > Delivery.MostBytes ? null : bytes ?? []);

    private static async Task<StoredMessage?> Find(
        NatsJSContext server,
        StreamMsgGetRequest which,
        CancellationToken limit
    )
    {
        try
        {
            string subject = $"$JS.API.STREAM.MSG.GET.{NatsRun.Stream}";
            StreamMsgGetResponse found = await server.JSRequestResponseAsync<StreamMsgGetRequest, StreamMsgGetResponse>(
                subject,
                which,
                limit
            );
            return found.Message;
        }
        catch (NatsJSApiException error) when (error.Error.Code == NotFound)
        {
            return null;
        }
    }

    // As in a folder, a message replaces the last one of its name, so no site can take up more than its own subjects.
    private static async Task CreateStream(NatsJSContext server, CancellationToken limit)
    {
        var stream = new StreamConfig(NatsRun.Stream, ["msrlearner.>"])
        {
            AllowDirect = true,
            MaxMsgsPerSubject = 1,
            MaxMsgSize = Delivery.MostBytes,
            Storage = StreamConfigStorage.File,
        };
        try
        {
            await server.CreateStreamAsync(stream, limit);
        }
        catch (NatsJSApiException error) when (error.Error.ErrCode == StreamHasOtherLimits)
        {
            // An earlier release made it, and its runs are still there.
        }
    }

    private static bool IsLasting(Exception cause) =>
        cause
            is NatsServerException { IsAuthError: true }
                or AuthenticationException
                or NatsPayloadTooLargeException
                or FileNotFoundException
        || cause.Message.Contains("TLS", StringComparison.Ordinal);

    // It stops at what was newest when it began, so a site that keeps publishing cannot hold it here.
    private async Task<IReadOnlyList<Delivery>> ReadAnswers(NatsJSContext server, CancellationToken limit)
    {
        StoredMessage? newest = await Find(server, new() { LastBySubj = _run.AnyAnswer }, limit);
        while (
            _next <= newest?.Seq
            && await Find(server, new() { Seq = _next, NextBySubj = _run.AnyAnswer }, limit) is { } stored
        )
        {
            Delivery answer = Of(stored.Subject, stored.Data.ToArray());
            _lastAnswers[stored.Subject] = answer with { Writer = NatsRun.WriterOf(stored.Subject) };
            _next = stored.Seq + 1;
        }

        return [.. _lastAnswers.Values];
    }

    private async Task<T> Try<T>(Func<NatsJSContext, CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(TimeSpan.FromMinutes(1));
        try
        {
            return await work(await Connected(limit.Token), limit.Token);
        }
        catch (Exception error)
            when (error is NatsException or TimeoutException or OperationCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            await DisposeAsync();
            Exception cause = error.GetBaseException();
            throw IsLasting(cause)
                ? new InvalidInputException($"The NATS server at {_options.Url} cannot be used: {cause.Message}", error)
                : new ExchangeUnavailableException(
                    $"The NATS server at {_options.Url} does not answer. "
                        + $"It may be down, have no plan yet, or not allow this user that subject. ({cause.Message})",
                    error
                );
        }
    }

    // A lost connection is made anew. The client's own reconnection would keep a refused login to itself.
    private async Task<NatsJSContext> Connected(CancellationToken limit)
    {
        if (_connection?.ConnectionState == NatsConnectionState.Open)
        {
            return new NatsJSContext(_connection);
        }

        await DisposeAsync();
        _connection = new NatsConnection(_options);
        await _connection.ConnectAsync().AsTask().WaitAsync(limit);
        var server = new NatsJSContext(_connection);
        if (_isCoordinator)
        {
            await CreateStream(server, limit);
        }

        return server;
    }
}

using System.Text.RegularExpressions;
using MsrLearner.MLNet.Federation.Exchanges;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace MsrLearner.MLNet.Federation;

/// <summary>A NATS JetStream server, which every party dials out to. Beyond loopback it needs TLS.</summary>
public sealed partial class NatsExchange : IExchange
{
    private const string Stream = "MSRLEARNER";
    private const string Coordinator = "coordinator";
    private const int NotFound = 404;

    private readonly NatsConnection _connection;
    private readonly NatsJSContext _jetStream;
    private readonly string _server;
    private readonly string _prefix;
    private readonly bool _isCoordinator;
    private readonly List<Delivery> _answers = [];
    private ulong _next = 1;
    private INatsJSStream? _stream;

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
        ArgumentNullException.ThrowIfNull(address);
        string run = address.AbsolutePath.Trim('/') is { Length: > 0 } named ? named : "main",
            party = site is null ? Coordinator : SiteToken.Of(site);
        if (!RunName().IsMatch(run) || address.Host.Length == 0)
        {
            throw new InvalidInputException(
                "A NATS address is tls://HOST:PORT, or that and /NAME with only letters, digits, - and _ in the name."
            );
        }

        string[] login =
        [
            .. address.UserInfo.Split(':', 2, StringSplitOptions.RemoveEmptyEntries).Select(Uri.UnescapeDataString),
        ];
        password = login.ElementAtOrDefault(1) ?? password;
        (_server, _prefix, _isCoordinator) = (
            $"{address.Scheme}://{address.Authority}",
            $"msrlearner.{run}",
            site is null
        );
        _connection = new NatsConnection(
            new NatsOpts
            {
                Url = _server,
                InboxPrefix = $"_INBOX.{party}",
                AuthOpts = password is null
                    ? NatsAuthOpts.Default
                    : new NatsAuthOpts { Username = login.FirstOrDefault(party), Password = password },
                TlsOpts = new NatsTlsOpts
                {
                    Mode =
                        address.Scheme == "tls" || !address.IsLoopback || authority is not null
                            ? TlsMode.Require
                            : TlsMode.Auto,
                    CaFile = authority,
                },
                ConnectTimeout = TimeSpan.FromSeconds(10),
                RequestTimeout = TimeSpan.FromSeconds(10),
            }
        );
        _jetStream = new NatsJSContext(_connection);
    }

    /// <inheritdoc/>
    public Task WriteAsync(string? site, int round, byte[] message, CancellationToken cancellation) =>
        Try(
            async token =>
            {
                (
                    await _jetStream.PublishAsync(Subject(site, round), message, cancellationToken: token)
                ).EnsureSuccess();
                return true;
            },
            cancellation
        );

    /// <inheritdoc/>
    public Task<Delivery?> ReadAsync(string? site, int round, CancellationToken cancellation) =>
        Try(
            async token =>
            {
                // The subject is part of the request's own, so the server's permissions can keep a site from reading
                // another's answers.
                NatsMsg<byte[]> reply = await _connection.RequestAsync<byte[], byte[]>(
                    $"$JS.API.DIRECT.GET.{Stream}.{Subject(site, round)}",
                    [],
                    cancellationToken: token
                );
                return reply.Headers?.Code == NotFound ? null : Of(Subject(site, round), reply.Data);
            },
            cancellation
        );

    /// <inheritdoc/>
    public Task<IReadOnlyList<Delivery>> ReadAnswersAsync(CancellationToken cancellation) =>
        Try<IReadOnlyList<Delivery>>(
            async token =>
            {
                try
                {
                    while (true)
                    {
                        StoredMessage stored = (
                            await _stream!.GetAsync(
                                new StreamMsgGetRequest { Seq = _next, NextBySubj = $"{_prefix}.site.*.*" },
                                token
                            )
                        ).Message;
                        _answers.Add(
                            Of($"{stored.Subject} #{stored.Seq}", stored.Data.ToArray()) with
                            {
                                Writer = Uri.UnescapeDataString(stored.Subject.Split('.')[^2]),
                            }
                        );
                        _next = stored.Seq + 1;
                    }
                }
                catch (NatsJSApiException error) when (error.Error.Code == NotFound)
                {
                    return [.. _answers];
                }
            },
            cancellation
        );

    /// <inheritdoc/>
    public ValueTask DisposeAsync() => _connection.DisposeAsync();

    private static Delivery Of(string name, byte[]? bytes) =>
        new(name, bytes?.Length > Delivery.MostBytes ? null : bytes ?? []);

    [GeneratedRegex("^[A-Za-z0-9_-]+$")]
    private static partial Regex RunName();

    private string Subject(string? site, int round) =>
        site is null ? $"{_prefix}.{Coordinator}.{round}" : $"{_prefix}.site.{SiteToken.Of(site)}.{round}";

    private async Task<T> Try<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(TimeSpan.FromMinutes(1));
        try
        {
            await _connection.ConnectAsync().AsTask().WaitAsync(limit.Token);

            // A few messages a subject leave room for repeats, and stop one site from filling the disk.
            _stream ??= !_isCoordinator
                ? null
                : await _jetStream.CreateStreamAsync(
                    new StreamConfig(Stream, ["msrlearner.>"])
                    {
                        AllowDirect = true,
                        MaxMsgsPerSubject = 8,
                        Storage = StreamConfigStorage.File,
                    },
                    limit.Token
                );
            return await work(limit.Token);
        }
        catch (Exception error)
            when (error is NatsException or TimeoutException or OperationCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            Exception cause = error.GetBaseException();
            throw cause
                is NatsServerException { IsAuthError: true }
                    or System.Security.Authentication.AuthenticationException
                    or NatsPayloadTooLargeException
                    or FileNotFoundException
            || cause.Message.Contains("TLS", StringComparison.Ordinal)
                ? new InvalidInputException($"The NATS server at {_server} cannot be used: {cause.Message}", error)
                : new ExchangeUnavailableException(
                    $"The NATS server at {_server} does not answer. "
                        + $"It may be down, have no plan yet, or not allow this user that subject. ({cause.Message})",
                    error
                );
        }
    }
}

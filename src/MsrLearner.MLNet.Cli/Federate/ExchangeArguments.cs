using System.CommandLine;
using MsrLearner.MLNet.Federation;

namespace MsrLearner.MLNet.Cli;

/// <summary>The flags that say where messages are exchanged, and the waiting for them.</summary>
internal sealed class ExchangeArguments
{
    private static readonly TimeSpan s_pause = TimeSpan.FromMilliseconds(500);

    private readonly Option<string> _place = TableArguments.Text(
        "--exchange",
        "PLACE",
        "A folder, or a NATS address such as tls://host:4222, with the password in MSRLEARNER_PASSWORD",
        required: true
    );
    private readonly Option<string> _authority = TableArguments.Text(
        "--ca",
        "FILE",
        "The authority that signed the NATS server's certificate, if it is a private one"
    );
    private readonly Option<string> _key = TableArguments.Text(
        "--key",
        "FILE",
        "This party's private key, in a signed run"
    );

    public Option<bool> Wait { get; } = new("--wait") { Description = "Carry on through every round" };

    public Option[] Options => [_place, _authority, _key];

    public PartyKey? Key(ParseResult parsed) => KeyFiles.Private(parsed.GetValue(_key));

    // The address is not repeated in an error, since it may hold a password.
    public Uri Address(ParseResult parsed) =>
        Uri.TryCreate(parsed.GetRequiredValue(_place), UriKind.Absolute, out Uri? address)
        && address.Scheme is "nats" or "tls"
            ? address
            : throw new InvalidInputException("As a server's address, --exchange must start with tls:// or nats://.");

    /// <summary>The exchange's folder; null for a server.</summary>
    public string? Folder(ParseResult parsed) =>
        parsed.GetRequiredValue(_place) switch
        {
            var place when place.Contains("://", StringComparison.Ordinal) => null,
            var place when string.IsNullOrWhiteSpace(place) => throw new InvalidInputException(
                "A file or folder name is empty."
            ),
            var folder => folder,
        };

    /// <summary>Takes a step with the exchange, and with --wait, repeats it until it is the last.</summary>
    public T Run<T>(
        ParseResult parsed,
        string? site,
        Func<IExchange, Func<Task<T>>> prepare,
        Func<T, bool> isLast,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        async Task<T> Repeat()
        {
            await using IExchange exchange = Open(parsed, site);
            (Func<Task<T>> step, bool waits, bool wasReached) = (prepare(exchange), parsed.GetValue(Wait), true);
            while (true)
            {
                try
                {
                    T result = await step();
                    if (isLast(result) || !waits)
                    {
                        return result;
                    }

                    wasReached = true;
                }
                catch (ExchangeUnavailableException error) when (waits)
                {
                    if (wasReached)
                    {
                        terminal.Warn($"{error.Message} Trying again.");
                    }
                    wasReached = false;
                }

                await Task.Delay(s_pause, cancellation);
            }
        }

        return Repeat().GetAwaiter().GetResult();
    }

    private IExchange Open(ParseResult parsed, string? site)
    {
        string? password = Environment.GetEnvironmentVariable("MSRLEARNER_PASSWORD");
        return Folder(parsed) is { } folder
            ? new FolderExchange(folder)
            : new NatsExchange(Address(parsed), site, password, parsed.GetValue(_authority));
    }
}

using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Federation.Exchanges;

/// <summary>
/// The names that one run has on a NATS server. The clients and the server's configuration share them.
/// </summary>
internal sealed partial class NatsRun
{
    public const string Stream = "MSRLEARNER";
    public const string Coordinator = "coordinator";

    private readonly string _prefix;

    public NatsRun(Uri address)
    {
        ArgumentNullException.ThrowIfNull(address);
        string name = address.AbsolutePath.Trim('/') is { Length: > 0 } named ? named : "main";
        if (!RunName().IsMatch(name) || address.Host.Length == 0)
        {
            throw new InvalidInputException(
                "A NATS address is tls://HOST:PORT, or that and /NAME with only letters, digits, - and _ in the name."
            );
        }

        _prefix = $"msrlearner.{name}";
        NeedsTls = address.Scheme == "tls" || !address.IsLoopback;
    }

    public bool NeedsTls { get; }

    public string AnyAnswer => $"{_prefix}.site.*.*";

    /// <param name="site">Null for the coordinator.</param>
    public static string UserOf(string? site) => site is null ? Coordinator : SiteToken.Of(site);

    /// <summary>The site whose subject this is.</summary>
    public static string WriterOf(string subject) => Uri.UnescapeDataString(subject.Split('.')[^2]);

    /// <summary>Where a party's message for a round is published.</summary>
    public string Subject(string? site, int round) =>
        site is null ? $"{_prefix}.{Coordinator}.{round}" : $"{_prefix}.site.{SiteToken.Of(site)}.{round}";

    /// <summary>Where it is asked for. That names its subject, so the server can say who may ask.</summary>
    public string Reading(string? site, int round) => $"$JS.API.DIRECT.GET.{Stream}.{Subject(site, round)}";

    [GeneratedRegex("^[A-Za-z0-9_-]+$")]
    private static partial Regex RunName();
}

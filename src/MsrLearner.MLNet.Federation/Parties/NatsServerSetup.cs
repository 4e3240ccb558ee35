using System.Security.Cryptography;
using MsrLearner.MLNet.Federation.Exchanges;

namespace MsrLearner.MLNet.Federation;

/// <summary>
/// The configuration of a NATS server for one plan. Each site has an account of its own, which reaches only the literal
/// subjects of its answers and of the requests. A wildcard or a reply subject therefore leads nowhere else.
/// </summary>
public sealed class NatsServerSetup
{
    private const int DefaultPort = 4222;

    private readonly NatsRun _run;

    /// <summary>Makes a configuration, with new passwords.</summary>
    /// <param name="plan">The plan.</param>
    /// <param name="address">The address that the parties will give to <see cref="NatsExchange"/>.</param>
    public NatsServerSetup(FederationPlan plan, Uri address)
    {
        ArgumentNullException.ThrowIfNull(plan);
        plan.Validate();
        if (plan.Sites.Contains(NatsRun.Coordinator, StringComparer.OrdinalIgnoreCase))
        {
            throw new InvalidInputException($"On a NATS server, no site can be called '{NatsRun.Coordinator}'.");
        }

        _run = new NatsRun(address);
        Passwords = plan.Sites.Prepend(NatsRun.Coordinator).ToDictionary(party => party, _ => NewPassword());
        string[] lines =
        [
            "# Written by msrlearner for one plan. It holds the passwords, so keep it private.",
            .. Server(address, parties: plan.Sites.Count + 1),
            "accounts {",
            .. CoordinatorsAccount(plan.Sites),
            .. plan.Sites.SelectMany(SitesAccount),
            "}",
        ];
        Configuration = string.Join('\n', lines) + '\n';
    }

    /// <summary>
    /// The text of nats-server.conf. It keeps the messages, and looks for server.pem and server.key, in the folder
    /// where the server is started.
    /// </summary>
    public string Configuration { get; }

    /// <summary>Each site's password by name, and that of "coordinator".</summary>
    public IReadOnlyDictionary<string, string> Passwords { get; }

    /// <summary>Whether the server needs a certificate.</summary>
    public bool UsesTls => _run.NeedsTls;

    private static IEnumerable<int> Rounds => Enumerable.Range(1, FederatedAnalysis.Rounds);

    private static string NewPassword() => RandomNumberGenerator.GetHexString(48, lowercase: true);

    private static string AccountOf(string site) => $"site-{SiteToken.Of(site)}";

    private IEnumerable<string> Server(Uri address, int parties)
    {
        string host = address.IsLoopback ? address.Host : "0.0.0.0";
        yield return $"listen: \"{host}:{(address.Port > 0 ? address.Port : DefaultPort)}\"";
        yield return $"max_payload: {Delivery.MostBytes}";

        // The stream keeps one message a subject. The margin is for one on its way in, and the store's own records.
        long room = (long)(parties * FederatedAnalysis.Rounds + 2) * Delivery.MostBytes;
        yield return $"jetstream {{ store_dir: \"jetstream\", max_file_store: {room} }}";
        if (UsesTls)
        {
            yield return "tls { cert_file: \"server.pem\", key_file: \"server.key\" }";
        }
    }

    private IEnumerable<string> CoordinatorsAccount(IReadOnlyList<string> sites)
    {
        static string Export(string subject, IEnumerable<string> allowed)
        {
            string accounts = string.Join(", ", allowed.Select(site => $"\"{AccountOf(site)}\""));
            return $"      {{ service: \"{subject}\", accounts: [{accounts}] }}";
        }

        return
        [
            $"  {NatsRun.Coordinator} {{",
            "    jetstream: enabled",
            User(NatsRun.Coordinator, site: null),
            "    exports: [",
            .. Requests().Select(subject => Export(subject, sites)),
            .. sites.SelectMany(site => OwnSubjects(site).Select(subject => Export(subject, [site]))),
            "    ]",
            "  }",
        ];
    }

    private IEnumerable<string> SitesAccount(string site)
    {
        static string Import(string subject) =>
            $"      {{ service: {{ account: {NatsRun.Coordinator}, subject: \"{subject}\" }} }}";

        return
        [
            $"  \"{AccountOf(site)}\" {{",
            User(site, site),
            "    imports: [",
            .. Requests().Concat(OwnSubjects(site)).Select(Import),
            "    ]",
            "  }",
        ];
    }

    // Quoted, since the server would read a password such as 12e4 as a number.
    private string User(string party, string? site) =>
        $"    users: [{{ user: \"{NatsRun.UserOf(site)}\", password: \"{Passwords[party]}\" }}]";

    private IEnumerable<string> Requests() => Rounds.Select(round => _run.Reading(null, round));

    private IEnumerable<string> OwnSubjects(string site) =>
        Rounds.SelectMany(round => new[] { _run.Subject(site, round), _run.Reading(site, round) });
}

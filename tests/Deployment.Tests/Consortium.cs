using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using NATS.Client.Core;

namespace MsrLearner.MLNet.Deployment.Tests;

/// <summary>
/// The two breast studies as separate processes in a signed run, with a nats-server on loopback that the tool has
/// configured.
/// </summary>
internal sealed class Consortium : IDisposable
{
    public static readonly string[] Sites = ["GBSG", "Rotterdam"];

    private const string Analysis =
        "--sites GBSG,Rotterdam --treatment hormone_therapy --outcome recurrence_free_2y --features "
        + "age,meno,size,grade,nodes,pgr,er";

    private static readonly string s_data = InstalledTool.Data("breast_gbsg_rotterdam.csv");

    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;
    private readonly List<Process> _processes = [];
    private readonly int _port;
    private readonly string[] _exchange;

    private Consortium(bool usesServer)
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        _port = ((IPEndPoint)free.LocalEndpoint).Port;

        using var key = RSA.Create(2048);
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 certificate = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1)
        );
        File.WriteAllText(Path.Combine(_folder, "server.pem"), certificate.ExportCertificatePem());
        File.WriteAllText(Path.Combine(_folder, "server.key"), key.ExportPkcs8PrivateKeyPem());
        _exchange = usesServer ? ["--exchange", Address, "--ca", "server.pem"] : ["--exchange", "exchange"];
    }

    public string Address => $"tls://127.0.0.1:{_port}/breast";

    public Process? Broker { get; private set; }

    /// <summary>Makes the sites' files, the keys and any server, and opens the plan.</summary>
    public static async Task<Consortium> Open(bool usesServer)
    {
        var all = new Consortium(usesServer);
        foreach (string site in Sites)
        {
            bool IsOwn(string line, int row) => row == 0 || line.StartsWith(site, StringComparison.Ordinal);
            await File.WriteAllLinesAsync(all.In($"{site}.csv"), File.ReadLines(s_data).Where(IsOwn));
        }

        foreach (string party in Sites.Append("coordinator"))
        {
            await Ends(0, all.Tool(party, "federate", "key", "--name", party));
        }

        if (usesServer)
        {
            await Ends(0, all.Plan("--configure-server", "."));
            await all.StartBroker();
        }

        await Ends(0, all.Plan());
        return all;
    }

    public static async Task<string> Ends(int code, Process process)
    {
        string[] written = await Task.WhenAll(
                process.StandardOutput.ReadToEndAsync(),
                process.StandardError.ReadToEndAsync()
            )
            .WaitAsync(TimeSpan.FromMinutes(5));
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == code, written[1]);
        return code == 0 ? written[0] : written[1];
    }

    public void Dispose()
    {
        foreach (Process process in _processes)
        {
            process.Kill();
            process.WaitForExit();
            process.Dispose();
        }

        Directory.Delete(_folder, recursive: true);
    }

    public string In(string name) => Path.Combine(_folder, name);

    public Process Site(string site, params string[] flags) =>
        Party(site, ["site", $"{site}.csv", "--name", site, "--yes", "--coordinator", "coordinator.pub", .. flags]);

    public Process Combine(params string[] flags) => Party("coordinator", ["combine", "--out", "results", .. flags]);

    /// <summary>The sites and then the coordinator, each through every round.</summary>
    public Process[] Everyone() => [.. Sites.Select(site => Site(site, "--wait")), Combine("--wait")];

    /// <summary>The model's effects and summary, once the parties have ended.</summary>
    public async Task<string> Result(Process[] parties)
    {
        await Task.WhenAll(parties.Select(party => Ends(0, party)));
        return await Ends(0, Tool("", "predict", "results/model.zip", s_data))
            + await File.ReadAllTextAsync(In("results/summary.json"));
    }

    /// <summary>A site's own login, used without the tool.</summary>
    public NatsConnection LoginOf(string site) =>
        new(
            new NatsOpts
            {
                Url = $"tls://127.0.0.1:{_port}",
                AuthOpts = new NatsAuthOpts { Username = site, Password = PasswordOf(site) },
                TlsOpts = new NatsTlsOpts { CaFile = In("server.pem") },
                RequestTimeout = TimeSpan.FromSeconds(2),
            }
        );

    public Process Tool(string party, params string[] arguments) =>
        Start(InstalledTool.Command, arguments, PasswordOf(party));

    public async Task StartBroker()
    {
        string server = File.Exists("/usr/sbin/nats-server") ? "/usr/sbin/nats-server" : "nats-server";
        Broker = Start(server, ["-c", "nats-server.conf"], password: null);
        string log = "";
        while (!log.Contains("Server is ready", StringComparison.Ordinal))
        {
            log += await Broker.StandardError.ReadLineAsync() ?? throw new InvalidOperationException(log);
        }
    }

    public async Task StopBroker()
    {
        Broker!.Kill();
        await Broker.WaitForExitAsync();
    }

    public string? PasswordOf(string party) =>
        File.Exists(In($"{party}.password")) ? File.ReadAllText(In($"{party}.password")) : null;

    private Process Plan(params string[] flags) =>
        Party("coordinator", ["plan", .. Analysis.Split(' '), "--keys", ".", .. flags]);

    private Process Party(string party, string[] arguments) =>
        Tool(party, ["federate", .. arguments, "--key", $"{party}.key", .. _exchange]);

    private Process Start(string program, string[] arguments, string? password)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = _folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["MSRLEARNER_PASSWORD"] = password },
        };
        _processes.Add(Process.Start(start)!);
        return _processes[^1];
    }
}

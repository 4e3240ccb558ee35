using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace MsrLearner.MLNet.Deployment.Tests;

/// <summary>The two breast studies as separate processes, with the sample configuration of nats-server on loopback.</summary>
[Collection(nameof(InstalledTool))]
public sealed class FederationTests : IDisposable
{
    private static readonly string[] s_sites = ["GBSG", "Rotterdam"];
    private static readonly string s_data = InstalledTool.Data("breast_gbsg_rotterdam.csv");

    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;
    private readonly List<Process> _processes = [];
    private readonly int _port;

    public FederationTests()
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

    [Fact]
    public async Task AFolderAServerAndAnInterruptedRunGiveTheSameModel()
    {
        Process broker = await Broker();
        string expected = await Run("folder", interrupt: null);

        Assert.Equal(expected, await Run("whole", interrupt: null));
        Assert.Equal(expected, await Run("killed", async parties =>
            {
                while (!File.Exists(Path.Combine(_folder, "killed-GBSG.csv.GBSG.federation", "answer-2.json")))
                {
                    Assert.False(parties[0].HasExited);
                    await Task.Delay(20);
                }

                Array.ForEach([broker, parties[0], parties[2]], process => process.Kill());
                await broker.WaitForExitAsync();
                (parties[0], parties[2]) = (Site("killed", "GBSG", "--wait"), Combine("killed"));
                await Task.Delay(2000);
                await Broker();
            }));
    }

    [Fact]
    public async Task ASiteCannotWriteAsAnotherOrTrustAnUnknownServer()
    {
        await Broker();
        await Ends(0, Plan("guarded"));
        SaveSite("guarded", "GBSG");
        Process As(string login, params string[] flags) =>
            Tool(
                "GBSG",
                [
                    "federate",
                    "site",
                    "guarded-GBSG.csv",
                    "--name",
                    "GBSG",
                    "--yes",
                    "--exchange",
                    $"tls://{login}127.0.0.1:{_port}/guarded",
                    .. flags,
                ]
            );

        Assert.Contains(
            "Authorization",
            await Ends(2, As("GBSG:wrong@", "--ca", "server.pem")),
            StringComparison.Ordinal
        );
        Assert.Contains("certificate", await Ends(2, As("")), StringComparison.Ordinal);
        await Ends(2, As("Rotterdam:secret-Rotterdam@", "--ca", "server.pem"));
        Assert.Contains(
            "waits for GBSG, Rotterdam",
            await Ends(3, Tool("coordinator", ["federate", "combine", "--out", "guarded", .. Exchange("guarded")])),
            StringComparison.Ordinal
        );
    }

    private static async Task<string> Ends(int code, Process process)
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

    private async Task<string> Run(string run, Func<Process[], Task>? interrupt)
    {
        await Ends(0, Plan(run));
        Array.ForEach(s_sites, site => SaveSite(run, site));
        Process[] parties = [.. s_sites.Select(site => Site(run, site, "--wait")), Combine(run)];
        await (interrupt?.Invoke(parties) ?? Task.CompletedTask);
        await Task.WhenAll(parties.Select(party => Ends(0, party)));
        return await Ends(0, Tool("", ["predict", $"{run}/model.zip", s_data]))
            + File.ReadAllText(Path.Combine(_folder, run, "summary.json"));
    }

    private void SaveSite(string run, string site) =>
        File.WriteAllLines(
            Path.Combine(_folder, $"{run}-{site}.csv"),
            File.ReadLines(s_data).Where((line, row) => row == 0 || line.StartsWith(site, StringComparison.Ordinal))
        );

    private string[] Exchange(string run) =>
        run == "folder"
            ? ["--exchange", "exchange"]
            : ["--exchange", $"tls://127.0.0.1:{_port}/{run}", "--ca", "server.pem"];

    private Process Plan(string run) =>
        Tool(
            "coordinator",
            [
                .. "federate plan --sites GBSG,Rotterdam --treatment hormone_therapy --outcome recurrence_free_2y --features age,meno,size,grade,nodes,pgr,er".Split(
                    ' '
                ),
                .. Exchange(run),
            ]
        );

    private Process Site(string run, string site, params string[] flags) =>
        Tool(site, ["federate", "site", $"{run}-{site}.csv", "--name", site, "--yes", .. Exchange(run), .. flags]);

    private Process Combine(string run) =>
        Tool("coordinator", ["federate", "combine", "--out", run, "--wait", .. Exchange(run)]);

    private Process Tool(string party, string[] arguments) =>
        Start(InstalledTool.Command, arguments, ("MSRLEARNER_PASSWORD", $"secret-{party}"));

    private async Task<Process> Broker()
    {
        Process broker = Start(
            File.Exists("/usr/sbin/nats-server") ? "/usr/sbin/nats-server" : "nats-server",
            ["-c", InstalledTool.Data("nats-server.conf")],
            [
                ("NATS_LISTEN", $"127.0.0.1:{_port}"),
                .. s_sites
                    .Append("coordinator")
                    .Select(party => ($"PASSWORD_{party.ToUpperInvariant()}", $"secret-{party}")),
            ]
        );
        string log = "";
        while (!log.Contains("Server is ready", StringComparison.Ordinal))
        {
            log += await broker.StandardError.ReadLineAsync() ?? throw new InvalidOperationException(log);
        }

        return broker;
    }

    private Process Start(string program, string[] arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = _folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        _processes.Add(Process.Start(start)!);
        return _processes[^1];
    }
}

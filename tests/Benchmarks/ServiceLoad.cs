using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Benchmarks;

/// <summary>Starts the scoring service on loopback, and checks every answer while its model file is replaced under load.</summary>
internal static class ServiceLoad
{
    private const int Clients = 16;
    private const int Requests = 20_000;
    private const string Person =
        """{"age":62,"meno":"post","size":"21-50 mm","grade":2,"nodes":3,"pgr":120,"er":200}""";

    public static async Task<int> Run(string service, byte[] first, byte[] second)
    {
        string folder = Directory.CreateTempSubdirectory("service").FullName,
            path = Path.Combine(folder, "model.zip"),
            url = $"http://127.0.0.1:{FreePort()}";
        await File.WriteAllBytesAsync(path, second);
        using Process process = Process.Start(
            "dotnet",
            [service, "--model", path, "--urls", url, "--Logging:LogLevel:Default=Error"]
        );
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(url) };
        try
        {
            async Task<string> Score()
            {
                using var body = new StringContent(Person, Encoding.UTF8, "application/json");
                using HttpResponseMessage response = await client.PostAsync("/score", body, patience.Token);
                return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync(patience.Token);
            }

            async Task Until(string route, string text)
            {
                while (
                    !await client
                        .GetStringAsync(route, patience.Token)
                        .ContinueWith(
                            task =>
                                task.IsCompletedSuccessfully && task.Result.Contains(text, StringComparison.Ordinal),
                            TaskScheduler.Default
                        )
                )
                {
                    await Task.Delay(20, patience.Token);
                }
            }

            async Task Install(byte[] model, bool byRename)
            {
                await File.WriteAllBytesAsync(byRename ? path + ".new" : path, model);
                if (byRename)
                {
                    File.Move(path + ".new", path, overwrite: true);
                }

                await Until("/model", Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(model)));
            }

            await Until("/health", "Healthy");
            string secondAnswer = await Score();
            await Install(first, byRename: false);
            string firstAnswer = await Score();
            Task<string> Ping() => client.GetStringAsync("/ping", patience.Token);
            await Load(null, Score, Task.Delay(TimeSpan.FromSeconds(8)));
            await Load(null, Ping, Task.CompletedTask);
            await Load("Empty endpoint", Ping, Task.CompletedTask);
            await Load("Scoring", Score, Task.CompletedTask);
            List<string> answers = await Load(
                "Scoring while replaced",
                Score,
                Task.Run(async () =>
                {
                    await Install(second, byRename: false);
                    await Install(first, byRename: true);
                    await File.WriteAllBytesAsync(path, second[..(second.Length / 2)]);
                    await Until("/health", "Degraded");
                    await Install(second, byRename: true);
                })
            );

            (int fromFirst, int fromSecond) = (
                answers.Count(answer => answer == firstAnswer),
                answers.Count(answer => answer == secondAnswer)
            );
            Console.WriteLine(
                $"Answers: {fromFirst} from the first model, {fromSecond} from the second, {answers.Count - fromFirst - fromSecond} from neither"
            );
            return fromFirst > 0 && fromSecond > 0 && fromFirst + fromSecond == answers.Count ? 0 : 1;
        }
        finally
        {
            process.Kill();
            Directory.Delete(folder, recursive: true);
        }
    }

    // Goes on past the usual count until the other task is done, so that every replacement happens under load. Any failed request throws.
    private static async Task<List<string>> Load(string? name, Func<Task<string>> request, Task meanwhile)
    {
        int sent = 0;
        var clock = Stopwatch.StartNew();
        List<(string Answer, double Milliseconds)>[] results = await Task.WhenAll(
            Enumerable
                .Range(0, Clients)
                .Select(async _ =>
                {
                    var own = new List<(string, double)>();
                    while (Interlocked.Increment(ref sent) <= Requests || !meanwhile.IsCompleted)
                    {
                        long start = Stopwatch.GetTimestamp();
                        own.Add((await request(), Stopwatch.GetElapsedTime(start).TotalMilliseconds));
                    }

                    return own;
                })
        );
        await meanwhile;
        double[] times = [.. results.SelectMany(own => own).Select(result => result.Milliseconds).Order()];
        Console.Write(
            name is null
                ? ""
                : $"{name}: {times.Length} requests, {times.Length / clock.Elapsed.TotalSeconds:F0} a second, p99 {times[times.Length * 99 / 100]:F1} ms\n"
        );
        return [.. results.SelectMany(own => own).Select(result => result.Answer)];
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}

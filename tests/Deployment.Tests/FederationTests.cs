using System.Diagnostics;
using System.Text;
using NATS.Client.Core;
using static MsrLearner.MLNet.Deployment.Tests.Consortium;

namespace MsrLearner.MLNet.Deployment.Tests;

[Collection(nameof(InstalledTool))]
public sealed class FederationTests
{
    private const string Get = "$JS.API.DIRECT.GET.MSRLEARNER";
    private const string OfGbsg = "msrlearner.breast.site.GBSG.1";
    private const string OfRotterdam = "msrlearner.breast.site.Rotterdam.1";
    private const string OfCoordinator = "msrlearner.breast.coordinator.2";

    [Fact]
    public async Task AnInterruptedRunThroughAServerGivesAFoldersModel()
    {
        using Consortium inFolder = await Open(usesServer: false);
        string expected = await inFolder.Result(inFolder.Everyone());

        using Consortium all = await Open(usesServer: true);
        Process[] parties = all.Everyone();
        while (!File.Exists(all.In("GBSG.csv.GBSG.federation/answer-2.json")))
        {
            Assert.False(parties[0].HasExited);
            await Task.Delay(20);
        }

        parties[0].Kill();
        parties[2].Kill();
        await all.StopBroker();
        parties[0] = all.Site("GBSG", "--wait");
        parties[2] = all.Combine("--wait");
        await Task.Delay(2000);
        await all.StartBroker();

        Assert.Equal(expected, await all.Result(parties));
    }

    [Fact]
    public async Task ASiteCanNeitherReadAnothersAnswerNorSpeakForAnotherAndTheRunFinishes()
    {
        using Consortium all = await Open(usesServer: true);
        await Ends(0, all.Site("GBSG"));
        await using NatsConnection owner = all.LoginOf("GBSG");
        await using NatsConnection other = all.LoginOf("Rotterdam");
        await using INatsSub<string> overheard = await other.SubscribeCoreAsync<string>(">");
        string answer = (await Ask(owner, $"{Get}.{OfGbsg}"))!;
        Assert.Contains("\"site\": \"GBSG\"", answer, StringComparison.Ordinal);

        string last = $$"""{"last_by_subj":"{{OfGbsg}}"}""";
        (string Subject, string Body)[] readings =
        [
            ($"{Get}.{OfGbsg}", ""),
            ($"{Get}.msrlearner.breast.site.*.1", ""),
            ($"{Get}.msrlearner.*.site.Rotterdam.>", ""),
            ($"{Get}.{OfRotterdam}", last),
            ($"{Get}.msrlearner.breast.coordinator.1", """{"seq":2}"""),
            (Get, last),
            ("$JS.API.STREAM.MSG.GET.MSRLEARNER", last),
        ];
        foreach ((string subject, string body) in readings)
        {
            Assert.DoesNotContain("\"rows\"", await Ask(other, subject, body) ?? "", StringComparison.Ordinal);
        }

        // Straight to another's subject, and as the subject for the server's own reply.
        foreach (string foreign in new[] { OfGbsg, OfCoordinator })
        {
            await other.PublishAsync(foreign, "forged");
            await other.PublishAsync(OfRotterdam, "forged", replyTo: foreign);
            await other.PublishAsync($"{Get}.{OfRotterdam}", "", replyTo: foreign);
        }

        await Ask(other, OfRotterdam, answer);
        Assert.Equal(answer, await Ask(owner, $"{Get}.{OfGbsg}"));
        Assert.Null(await Ask(owner, $"{Get}.{OfCoordinator}"));
        string said = await Ends(3, all.Combine());
        Assert.Contains("site 'Rotterdam' wrote it in the name of 'GBSG'", said, StringComparison.Ordinal);
        Assert.Contains("waits for Rotterdam.", said, StringComparison.Ordinal);

        Assert.Contains("average_effect", await all.Result(all.Everyone()), StringComparison.Ordinal);
        List<string> heard = [];
        while (overheard.Msgs.TryRead(out NatsMsg<string> message))
        {
            heard.Add(message.Data ?? "");
        }

        // Of the answers that hold sums, it has heard its own alone.
        string[] sums = [.. heard.Where(text => text.Contains("\"gram\"", StringComparison.Ordinal))];
        Assert.NotEmpty(sums);
        Assert.All(sums, text => Assert.Contains("\"site\": \"Rotterdam\"", text, StringComparison.Ordinal));
    }

    [Fact]
    public async Task ASiteCannotFillTheDisk()
    {
        using Consortium all = await Open(usesServer: true);
        await using NatsConnection site = all.LoginOf("Rotterdam");
        string large = new('x', 7_000_000);

        for (int i = 0; i < 20; i++)
        {
            Assert.Contains("\"seq\"", await Ask(site, OfRotterdam, large), StringComparison.Ordinal);
            Assert.Null(await Ask(site, $"msrlearner.breast.site.Rotterdam.{4 + i}", "more"));
        }

        long stored = new DirectoryInfo(all.In("jetstream"))
            .EnumerateFiles("*", SearchOption.AllDirectories)
            .Sum(file => file.Length);
        Assert.InRange(stored, large.Length, 4 * large.Length);
        Assert.Contains("average_effect", await all.Result(all.Everyone()), StringComparison.Ordinal);
    }

    [Fact]
    public async Task AWrongPasswordOrAnUnknownServerEndsTheWait()
    {
        using Consortium all = await Open(usesServer: true);
        Process As(string address, params string[] flags) =>
            all.Tool(
                "GBSG",
                ["federate", "site", "GBSG.csv", "--name", "GBSG", "--yes", "--wait", "--exchange", address, .. flags]
            );

        string wrong = all.Address.Replace("//", "//GBSG:wrong@", StringComparison.Ordinal);
        Assert.Contains("Authorization", await Ends(2, As(wrong, "--ca", "server.pem")), StringComparison.Ordinal);
        Assert.Contains("certificate", await Ends(2, As(all.Address)), StringComparison.Ordinal);

        // The same, for a login that was good when the wait began.
        Process waiting = all.Site("GBSG", "--wait");
        while (!File.Exists(all.In("GBSG.csv.GBSG.federation/sent.log")))
        {
            Assert.False(waiting.HasExited);
            await Task.Delay(20);
        }

        await all.StopBroker();
        string configuration = await File.ReadAllTextAsync(all.In("nats-server.conf"));
        await File.WriteAllTextAsync(
            all.In("nats-server.conf"),
            configuration.Replace(all.PasswordOf("GBSG")!, "changed", StringComparison.Ordinal)
        );
        await all.StartBroker();
        Assert.Contains("Authorization", await Ends(2, waiting), StringComparison.Ordinal);
    }

    /// <returns>Null if nothing answers, or the answer is empty.</returns>
    private static async Task<string?> Ask(NatsConnection site, string subject, string body = "")
    {
        try
        {
            NatsMsg<byte[]> reply = await site.RequestAsync<byte[], byte[]>(subject, Encoding.UTF8.GetBytes(body));
            return reply.Data is { Length: > 0 } bytes ? Encoding.UTF8.GetString(bytes) : null;
        }
        catch (NatsException error) when (error is NatsNoRespondersException or NatsNoReplyException)
        {
            return null;
        }
    }
}

using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Cli.Tests;

public class SignedRunTests : Federated
{
    public SignedRunTests()
    {
        SaveSites();
        foreach (string party in Sites.Append("coordinator"))
        {
            Run(["federate", "key", "--name", party, "--out", In("keys")]).Succeeds();
        }
    }

    [Fact]
    public void ForgeriesAreNamedAndSetAsideAndTheRunFinishes()
    {
        Plan([.. KeyOf("coordinator"), "--keys", In("keys")]).Succeeds().Says("Every message is signed");
        Signed("A").Succeeds();
        Signed("B").Succeeds();
        JsonNode ofB = Read("answer-1-B.json");
        ofB["signature"] = (string?)Read("answer-1-A.json")["signature"];
        Save(ofB.ToJsonString(), "exchange/answer-1-B.json");
        ofB.AsObject().Remove("signature");
        Save(ofB.ToJsonString(), "exchange/unsigned.json");

        Combine(KeyOf("coordinator"))
            .Says(
                "'answer-1-B.json' was set aside. It is forged: the key of site 'B' did not sign it",
                "'unsigned.json' was set aside. It is unsigned",
                "waits for B, St. Mary's"
            );

        SignedRound().Says("Round 2 of 3");
        JsonNode request = Read("request-2.json");
        request["signature"] = (string?)Read("answer-1-A.json")["signature"];
        Save(request.ToJsonString(), "exchange/request-2.json");
        Save("rubbish", "exchange/request-3.json");
        Signed("A").Succeeds().Says("'request-2.json' was set aside. It is forged");
        Assert.False(File.Exists(In("exchange/answer-2-A.json")));

        Combine(KeyOf("coordinator")).Says("forged", "Round 2 of 3");
        SignedRound().Says("'request-3.json' was set aside", "Round 3 of 3");
        SignedRound().Succeeds();
        Assert.Equal(1.33, Average, 0.12);
    }

    [Fact]
    public void NobodyIsTalkedOutOfSigning()
    {
        Plan().Succeeds().Says("not signed");
        Signed("A").IsRefused("'plan.json' was set aside. It is unsigned");
        Combine(KeyOf("coordinator")).IsRefused("unsigned", "--start-again");

        Plan(KeyOf("coordinator")).IsRefused("--keys");
        Plan([.. KeyOf("coordinator"), "--keys", In("keys")]).IsRefused("different plan");
        Plan([.. KeyOf("coordinator"), "--keys", In("keys"), "--start-again"]).Succeeds();
        Site("A").IsRefused("The plan is signed", "--key", "--coordinator");
        Site("A", [.. KeyOf("B"), "--coordinator", In("keys/coordinator.pub")]).IsRefused("fingerprint");
        Site("A", [.. KeyOf("A"), "--coordinator", In("keys/B.pub")]).IsRefused("forged");
        Combine().IsRefused("--key");
        Assert.Single(Directory.GetFiles(In(Exchange)));
    }

    [Fact]
    public void AKeyIsNeverOverwrittenOrTakenForItsOtherHalf()
    {
        Run(["federate", "key", "--name", "A", "--out", In("keys")]).IsRefused("already exists");
        Plan("--key", In("keys/coordinator.pub"), "--keys", In("keys")).IsRefused("not a private key");
        File.Copy(In("keys/B.key"), In("keys/B.pub"), overwrite: true);
        Plan([.. KeyOf("coordinator"), "--keys", In("keys")]).IsRefused("B.pub", "not a public key");
        File.Copy(In("keys/A.pub"), In("keys/B.pub"), overwrite: true);
        Plan([.. KeyOf("coordinator"), "--keys", In("keys")]).IsRefused("the same key");
    }

    [Fact]
    public void ASignatureOfVersion2IsStillKnown()
    {
        Exchange = Path.Combine(AppContext.BaseDirectory, "Federation", "Version2Signed");

        // The site gets as far as its own key only once the plan's signature has passed.
        Site("A", [.. KeyOf("A"), "--coordinator", Path.Combine(Exchange, "coordinator.pub")])
            .IsRefused("f5c2 3df1 7d50");
    }

    private string[] KeyOf(string party) => ["--key", In($"keys/{Uri.EscapeDataString(party)}.key")];

    private JsonNode Read(string file) => JsonNode.Parse(File.ReadAllText(In($"exchange/{file}")))!;

    private Outcome Signed(string site) => Site(site, [.. KeyOf(site), "--coordinator", In("keys/coordinator.pub")]);

    private Outcome SignedRound()
    {
        Array.ForEach(Sites, site => Signed(site).Succeeds());
        return Combine(KeyOf("coordinator"));
    }
}

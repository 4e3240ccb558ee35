using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace MsrLearner.MLNet.Federation.Messages;

/// <summary>A request or an answer, as it travels. Its property names are the format.</summary>
/// <param name="Plan">A random name that the coordinator gave this run.</param>
/// <param name="Round">From 1. The first request is the plan.</param>
/// <param name="Body">What it carries.</param>
internal sealed record Message(string Plan, int Round, [property: JsonPropertyOrder(1)] JsonNode Body)
{
    private const string Format = "msrlearner-federation";
    private const int LatestVersion = 2;

    private static readonly JsonSerializerOptions s_options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(allowIntegerValues: false), new PublicKeyConverter() },
    };

    private static readonly JsonSerializerOptions s_layout = new()
    {
        WriteIndented = true,
        IndentSize = 1,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>The site that answers; null in a request.</summary>
    public string? Site { get; init; }

    /// <summary>In an answer, the checksum of its request.</summary>
    public string? Request { get; init; }

    /// <summary>In a later request, the sites that are asked, each with the checksum of its last answer.</summary>
    public Dictionary<string, string>? Asked { get; init; }

    /// <summary>In a plan that starts again, the earlier runs, whose messages may still lie in the exchange.</summary>
    public string[]? Replaces { get; init; }

    /// <summary>Kept, so that an old answer is sent again just as it was approved.</summary>
    [JsonIgnore]
    public int Version { get; private init; } = LatestVersion;

    [JsonIgnore]
    public string? Signature { get; private init; }

    [JsonIgnore]
    public string Checksum => HashOf(JsonSerializer.SerializeToNode(this, s_options)!);

    // The checksum covers the run, the round, the site and the request, so a signature cannot be moved to another.
    private byte[] SignedContent => Encoding.UTF8.GetBytes($"{Format} {Version} {Checksum}");

    public static Message Of(FederationPlan plan) =>
        new(Guid.NewGuid().ToString("N"), 1, JsonSerializer.SerializeToNode(plan, s_options)!);

    /// <summary>
    /// Unchanged by what mail and editors do to a file: other line ends, indents or a byte-order mark.
    /// </summary>
    public static string HashOf(JsonNode json) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(json.ToJsonString())));

    /// <summary>
    /// Throws an <see cref="InvalidDataException"/> that says what the delivery is, if not a sound message.
    /// </summary>
    public static Message Read(Delivery delivery)
    {
        byte[] bytes = delivery.Bytes
            ?? throw new InvalidDataException($"It is oversized, past the limit of {Delivery.MostBytes} bytes.");
        try
        {
            using var text = new StreamReader(new MemoryStream(bytes));
            var strict = new JsonDocumentOptions { AllowDuplicateProperties = false };
            return
                JsonNode.Parse(text.ReadToEnd(), documentOptions: strict) is JsonObject json
                && JsonNode.DeepEquals(json["format"], Format)
                ? Unwrapped(json)
                : throw new InvalidDataException("It is foreign: not a federation message.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new InvalidDataException("It is damaged: not whole, or not in the format.", error);
        }
    }

    /// <param name="key">Null in an unsigned run.</param>
    public Message SignedWith(PartyKey? key) => this with { Signature = key?.Sign(SignedContent) };

    /// <summary>Throws an <see cref="InvalidDataException"/> unless the holder of a key signed it.</summary>
    /// <param name="key">Null in an unsigned run, where anything passes.</param>
    /// <param name="party">Its holder, in words.</param>
    public void RequireSignature(PublicPartyKey? key, string party)
    {
        if (key is null)
        {
            return;
        }

        if (Signature is null)
        {
            throw new InvalidDataException($"It is unsigned, in a signed run: it may not come from {party}.");
        }

        if (!key.HasSigned(SignedContent, Signature))
        {
            throw new InvalidDataException($"It is forged: the key of {party} did not sign it.");
        }
    }

    public FederationPlan ToPlan()
    {
        try
        {
            FederationPlan plan = Body.Deserialize<FederationPlan>(s_options)!;
            plan.Validate();
            return plan;
        }
        catch (Exception error) when (error is JsonException or InvalidInputException)
        {
            throw new InvalidDataException($"The plan is damaged. {error.Message}", error);
        }
    }

    public byte[] ToBytes()
    {
        JsonObject json = JsonSerializer.SerializeToNode(this, s_options)!.AsObject();
        json.Insert(0, "format", Format);
        json.Insert(1, "version", Version);
        json["checksum"] = Checksum;
        if (Signature is not null)
        {
            json["signature"] = Signature;
        }

        return Encoding.UTF8.GetBytes(json.ToJsonString(s_layout) + "\n");
    }

    private static Message Unwrapped(JsonObject json)
    {
        int version = Enumerable
            .Range(1, LatestVersion)
            .FirstOrDefault(known => JsonNode.DeepEquals(json["version"], known));
        if (version == 0)
        {
            throw new InvalidDataException(
                $"It has another version of the format than 1 to {LatestVersion}. Update msrlearner."
            );
        }

        string? checksum = (string?)json["checksum"];
        string? signature = (string?)json["signature"];
        Array.ForEach(["format", "version", "checksum", "signature"], name => json.Remove(name));
        Message message = json.Deserialize<Message>(s_options)!;
        return message.Round is >= 1 and <= FederatedAnalysis.Rounds && message.Checksum == checksum
            ? message with
            {
                Version = version,
                Signature = signature,
            }
            : throw new InvalidDataException("It is damaged: its checksum does not match.");
    }
}

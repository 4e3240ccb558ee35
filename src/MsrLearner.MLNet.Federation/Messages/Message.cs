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
    private const int Version = 1;

    private static readonly JsonSerializerOptions s_options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(allowIntegerValues: false) },
    };

    /// <summary>The site that answers; null in a request.</summary>
    public string? Site { get; init; }

    /// <summary>In an answer, the checksum of its request.</summary>
    public string? Request { get; init; }

    /// <summary>In a later request, the sites that are asked, each with the checksum of its last answer.</summary>
    public Dictionary<string, string>? Asked { get; init; }

    [JsonIgnore]
    public string Checksum => HashOf(JsonSerializer.SerializeToNode(this, s_options)!);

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
        try
        {
            using var text = new StreamReader(
                new MemoryStream(
                    delivery.Bytes
                        ?? throw new InvalidDataException(
                            $"It is oversized, past the limit of {Delivery.MostBytes} bytes."
                        )
                )
            );
            if (
                JsonNode.Parse(text.ReadToEnd(), documentOptions: new() { AllowDuplicateProperties = false })
                    is not JsonObject json
                || !JsonNode.DeepEquals(json["format"], Format)
            )
            {
                throw new InvalidDataException("It is foreign: not a federation message.");
            }

            if (!JsonNode.DeepEquals(json["version"], Version))
            {
                throw new InvalidDataException(
                    $"It has another version of the format than {Version}. Update msrlearner."
                );
            }

            string? checksum = (string?)json["checksum"];
            Array.ForEach(["format", "version", "checksum"], name => json.Remove(name));
            return
                json.Deserialize<Message>(s_options) is { Round: >= 1 and <= FederatedAnalysis.Rounds } message
                && message.Checksum == checksum
                ? message
                : throw new InvalidDataException("It is damaged: its checksum does not match.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new InvalidDataException("It is damaged: not whole, or not in the format.", error);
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
        return Encoding.UTF8.GetBytes(
            json.ToJsonString(
                new()
                {
                    WriteIndented = true,
                    IndentSize = 1,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            ) + "\n"
        );
    }
}

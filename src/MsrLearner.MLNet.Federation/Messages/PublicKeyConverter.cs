using System.Text.Json;
using System.Text.Json.Serialization;

namespace MsrLearner.MLNet.Federation.Messages;

/// <summary>A public key travels in a plan as Base64.</summary>
internal sealed class PublicKeyConverter : JsonConverter<PublicPartyKey>
{
    public override bool HandleNull => true;

    public override PublicPartyKey Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        PublicPartyKey.Decode(reader.GetString() ?? "");

    public override void Write(Utf8JsonWriter writer, PublicPartyKey value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.Encoded);
}

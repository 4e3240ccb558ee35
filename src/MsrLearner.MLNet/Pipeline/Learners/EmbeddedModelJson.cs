using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>
/// Tells the serialiser that the layers below hold embedded learners, of which they know only an interface.
/// </summary>
internal sealed class EmbeddedModelJson : JsonConverter<ILearnedModel>
{
    /// <param name="resolver">A context that lists <see cref="EmbeddedModel"/>.</param>
    public static JsonSerializerOptions Options(IJsonTypeInfoResolver resolver)
    {
        static void ListAsRowFunction(JsonTypeInfo type)
        {
            if (type.Type == typeof(RowFunction))
            {
                type.PolymorphismOptions!.DerivedTypes.Add(new JsonDerivedType(typeof(EmbeddedModel), "ml.net"));
            }
        }

        JsonSerializerOptions options = SavedState.Options(resolver.WithAddedModifier(ListAsRowFunction));
        options.Converters.Add(new EmbeddedModelJson());
        return options;
    }

    public override ILearnedModel? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        (ILearnedModel?)JsonSerializer.Deserialize(ref reader, options.GetTypeInfo(typeof(EmbeddedModel)));

    public override void Write(Utf8JsonWriter writer, ILearnedModel value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, options.GetTypeInfo(typeof(EmbeddedModel)));
}

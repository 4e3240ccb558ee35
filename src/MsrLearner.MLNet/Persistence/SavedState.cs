using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace MsrLearner.MLNet;

/// <summary>Something that travels inside an ML.NET model as text.</summary>
internal interface ISavedState
{
    static abstract string Kind { get; }

    static abstract JsonTypeInfo Json { get; }

    /// <summary>Throws unless every index and length is consistent, so that scoring cannot fail on them.</summary>
    void Validate();
}

/// <summary>The text form of fitted state: <c>MsrLearner:KIND:VERSION:CHECKSUM:JSON</c>.</summary>
internal static class SavedState
{
    public const int FormatVersion = 1;

    // Every cursor of a model sees the same string, so it is parsed once and lives as long as the model does.
    private static readonly ConditionalWeakTable<string, object> s_decoded = [];

    public static string Encode<T>(T state)
        where T : class, ISavedState => Remember(Wrap(T.Kind, FormatVersion, JsonSerializer.Serialize(state, T.Json)), state);

    /// <summary>A short text that decodes to the state in this process only, which spares a model that is never saved the cost of writing it out.</summary>
    public static string Handle<T>(T state)
        where T : class, ISavedState => Remember($"MsrLearner:{T.Kind}:unsaved", state);

    public static string Wrap(string kind, int version, string json) =>
        string.Create(CultureInfo.InvariantCulture, $"MsrLearner:{kind}:{version}:{Checksum(Encoding.UTF8.GetBytes(json))}:{json}");

    public static bool IsKind<T>(ReadOnlyMemory<char> text)
        where T : ISavedState => text.Span.StartsWith($"MsrLearner:{T.Kind}:", StringComparison.Ordinal);

    public static T Decode<T>(ReadOnlyMemory<char> text)
        where T : class, ISavedState =>
        MemoryMarshal.TryGetString(text, out string? whole, out _, out int length) && length == whole.Length && IsKind<T>(text)
            ? (T)s_decoded.GetValue(whole, _ => Parse<T>(text))
            : Parse<T>(text);

    public static void Require([DoesNotReturnIf(false)] bool condition, string part)
    {
        if (!condition)
        {
            throw Damaged($"there is a fault in {part}");
        }
    }

    public static void RequireMatrix(double[][] matrix, int rows, int columns, string part) =>
        Require(matrix.Length == rows && matrix.All(row => row.Length == columns), part);

    public static InvalidDataException Damaged(string detail, Exception? cause = null) =>
        new($"The model is damaged: {detail}. Copy the file again from its source, or refit it.", cause);

    private static string Remember(string text, object state)
    {
        s_decoded.Add(text, state);
        return text;
    }

    private static string Checksum(byte[] json) => XxHash3.HashToUInt64(json).ToString("x16", CultureInfo.InvariantCulture);

    private static T Parse<T>(ReadOnlyMemory<char> text)
        where T : class, ISavedState
    {
        string[] fields = text.ToString().Split(':', 5);
        Require(IsKind<T>(text) && fields.Length == 5, "the header");
        Require(int.TryParse(fields[2], NumberStyles.None, CultureInfo.InvariantCulture, out int version) && version >= 1, "the header");
        if (version > FormatVersion)
        {
            throw new InvalidDataException(FormattableString.Invariant(
                $"The model has format version {version}, but this MsrLearner.MLNet reads up to version {FormatVersion}. Update the package."));
        }

        byte[] json = Encoding.UTF8.GetBytes(fields[4]);
        Require(fields[3] == Checksum(json), "the checksum");
        try
        {
            // Nothing is ever written as null or infinity, and the serialiser would let both into an array.
            var reader = new Utf8JsonReader(json);
            while (reader.Read())
            {
                Require(reader.TokenType != JsonTokenType.Null && (reader.TokenType != JsonTokenType.Number || double.IsFinite(reader.GetDouble())), "a value");
            }

            var state = (T)JsonSerializer.Deserialize(json, T.Json)!;
            state.Validate();
            return state;
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or FormatException)
        {
            throw Damaged($"its state cannot be read ({error.Message})", error);
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    UseStringEnumConverter = true,
    RespectRequiredConstructorParameters = true,
    GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(ModelState))]
[JsonSerializable(typeof(CrossFitRecord))]
[JsonSerializable(typeof(EncodingState))]
internal sealed partial class StateJson : JsonSerializerContext;

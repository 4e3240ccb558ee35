using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using Microsoft.ML;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>
/// How one kind of state travels inside an ML.NET model as text. Each step that has state declares its own.
/// </summary>
/// <param name="kind">Its name in the header.</param>
/// <param name="json">From <see cref="SavedState.Options"/>.</param>
/// <param name="validate">
/// Throws unless every index and length is consistent, so that scoring cannot fail on them.
/// </param>
internal sealed class StateFormat<T>(string kind, JsonSerializerOptions json, Action<T> validate)
    where T : class
{
    // Every cursor of a model sees the same string, so it is parsed once and lives as long as the model does.
    private readonly ConditionalWeakTable<string, T> _decoded = [];
    private Task? _preparing;

    public string Encode(T state)
    {
        byte[] bytes = JsonSerializer.SerializeToUtf8Bytes(state, json);
        return Remember(SavedState.Wrap(kind, SavedState.FormatVersion, bytes), state);
    }

    /// <summary>
    /// A short text that decodes to the state in this process only, which spares a model that is never saved the cost
    /// of writing it out.
    /// </summary>
    public string Handle(T state) => Remember($"MsrLearner:{kind}:unsaved", state);

    /// <summary>Builds the serialiser's tables on a spare thread, so that the first state is read sooner.</summary>
    public void PrepareToRead() =>
        _preparing ??= Task.Run(() =>
        {
            json.MakeReadOnly();
            json.GetTypeInfo(typeof(T));
        });

    public bool Matches(ReadOnlyMemory<char> text) =>
        text.Span.StartsWith($"MsrLearner:{kind}:", StringComparison.Ordinal);

    public T Decode(ReadOnlyMemory<char> text)
    {
        Integrity.Require(Matches(text), "the header");
        bool isWholeString =
            MemoryMarshal.TryGetString(text, out string? whole, out _, out int length) && length == whole.Length;
        return isWholeString ? _decoded.GetValue(whole!, Parse) : Parse(text.ToString());
    }

    /// <summary>The last state of this kind in a fitted or loaded pipeline.</summary>
    public T? LastIn(ITransformer model) => StateColumn.Read(model).Where(Matches).Select(Decode).LastOrDefault();

    private string Remember(string text, T state)
    {
        _decoded.Add(text, state);
        return text;
    }

    private T Parse(string text)
    {
        byte[] bytes = SavedState.Unwrap(text);
        try
        {
            // Nothing is ever written as null or infinity, and the serialiser would let both into an array.
            var reader = new Utf8JsonReader(bytes);
            while (reader.Read())
            {
                bool isInfinite = reader.TokenType == JsonTokenType.Number && !double.IsFinite(reader.GetDouble());
                Integrity.Require(reader.TokenType != JsonTokenType.Null && !isInfinite, "a value");
            }

            T state = JsonSerializer.Deserialize<T>(bytes, json)!;
            validate(state);
            return state;
        }
        catch (Exception error) when (error is JsonException or NotSupportedException or FormatException)
        {
            throw Integrity.Damaged($"its state cannot be read ({error.Message})", error);
        }
    }
}

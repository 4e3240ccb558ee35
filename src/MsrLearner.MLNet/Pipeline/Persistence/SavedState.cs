using System.Globalization;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>The text form of fitted state: <c>MsrLearner:KIND:VERSION:CHECKSUM:JSON</c>.</summary>
internal static class SavedState
{
    public const int FormatVersion = 4;

    public static JsonSerializerOptions Options(IJsonTypeInfoResolver resolver) =>
        new()
        {
            TypeInfoResolver = resolver,
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            RespectRequiredConstructorParameters = true,
            Converters = { new PackedMatrixJson() },
        };

    // A state may run to many megabytes, so it is copied once.
    public static string Wrap(string kind, int version, byte[] json)
    {
        string header = string.Create(CultureInfo.InvariantCulture, $"MsrLearner:{kind}:{version}:{Checksum(json)}:");
        return string.Create(header.Length + Encoding.UTF8.GetCharCount(json), json, (text, bytes) =>
        {
            header.CopyTo(text);
            Encoding.UTF8.GetChars(bytes, text[header.Length..]);
        });
    }

    /// <returns>The JSON, once its version and checksum have passed.</returns>
    public static byte[] Unwrap(string text)
    {
        Span<Range> fields = stackalloc Range[5];
        Integrity.Require(text.AsSpan().Split(fields, ':') == fields.Length, "the header");
        Integrity.Require(
            int.TryParse(text[fields[2]], NumberStyles.None, CultureInfo.InvariantCulture, out int version)
                && version >= 1,
            "the header"
        );
        if (version > FormatVersion)
        {
            throw new InvalidDataException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"The model has format version {version}, "
                        + $"but this MsrLearner.MLNet reads up to version {FormatVersion}. Update the package."
                )
            );
        }

        int start = fields[4].Start.Value;
        byte[] json = Encoding.UTF8.GetBytes(text, start, text.Length - start);
        Integrity.Require(text[fields[3]] == Checksum(json), "the checksum");
        return json;
    }

    private static string Checksum(byte[] json) =>
        XxHash3.HashToUInt64(json).ToString("x16", CultureInfo.InvariantCulture);
}

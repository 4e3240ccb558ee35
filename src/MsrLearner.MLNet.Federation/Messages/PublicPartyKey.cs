using System.Buffers.Text;
using System.Security.Cryptography;

namespace MsrLearner.MLNet.Federation;

/// <summary>The public half of a <see cref="PartyKey"/>, by which others know that party's messages.</summary>
public sealed record PublicPartyKey
{
    private const string PemLabel = "PUBLIC KEY";

    private PublicPartyKey(string encoded) => Encoded = encoded;

    /// <summary>A short form, to compare with the owner's by telephone.</summary>
    public string Fingerprint
    {
        get
        {
            string digits = Convert.ToHexStringLower(SHA256.HashData(Convert.FromBase64String(Encoded)), 0, 12);
            return string.Join(' ', digits.Chunk(4).Select(group => new string(group)));
        }
    }

    /// <summary>Its SubjectPublicKeyInfo, in Base64.</summary>
    internal string Encoded { get; }

    /// <summary>Reads what <see cref="ToPem"/> wrote, or throws an <see cref="InvalidDataException"/>.</summary>
    /// <param name="pem">The text of a public key file.</param>
    public static PublicPartyKey FromPem(string pem)
    {
        ArgumentNullException.ThrowIfNull(pem);
        bool isPublic = PemEncoding.TryFind(pem, out PemFields fields) && pem[fields.Label] == PemLabel;
        return isPublic ? Decode(pem[fields.Base64Data]) : throw new InvalidDataException("It is not a public key.");
    }

    /// <summary>The key as text, which anyone may see.</summary>
    public string ToPem() => PemEncoding.WriteString(PemLabel, Convert.FromBase64String(Encoded));

    internal static PublicPartyKey Of(ECDsa key) => new(Convert.ToBase64String(key.ExportSubjectPublicKeyInfo()));

    internal static PublicPartyKey Decode(string encoded)
    {
        try
        {
            using ECDsa key = Import(encoded);
            return Of(key);
        }
        catch (Exception error) when (error is FormatException or CryptographicException)
        {
            throw new InvalidDataException("It is not a public key.", error);
        }
    }

    internal bool HasSigned(byte[] content, string signature)
    {
        using ECDsa key = Import(Encoded);
        return Base64.IsValid(signature)
            && key.VerifyData(content, Convert.FromBase64String(signature), HashAlgorithmName.SHA256);
    }

    private static ECDsa Import(string encoded)
    {
        var key = ECDsa.Create();
        key.ImportSubjectPublicKeyInfo(Convert.FromBase64String(encoded), out _);
        return key;
    }
}

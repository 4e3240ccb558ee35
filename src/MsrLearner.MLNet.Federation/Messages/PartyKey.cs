using System.Security.Cryptography;

namespace MsrLearner.MLNet.Federation;

/// <summary>The private key with which one party signs its messages: ECDSA on P-256, with SHA-256.</summary>
public sealed class PartyKey
{
    private readonly byte[] _pkcs8;

    private PartyKey(ECDsa key)
    {
        _pkcs8 = key.ExportPkcs8PrivateKey();
        Public = PublicPartyKey.Of(key);
    }

    /// <summary>The half that the other parties are given.</summary>
    public PublicPartyKey Public { get; }

    /// <summary>Makes a new key.</summary>
    public static PartyKey Create()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return new PartyKey(key);
    }

    /// <summary>Reads what <see cref="ToPem"/> wrote, or throws an <see cref="InvalidDataException"/>.</summary>
    /// <param name="pem">The text of a key file.</param>
    public static PartyKey FromPem(string pem)
    {
        using var key = ECDsa.Create();
        try
        {
            key.ImportFromPem(pem);
            return new PartyKey(key);
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            throw new InvalidDataException("It is not a private key.", error);
        }
    }

    /// <summary>The key as text, which must stay with its owner.</summary>
    public string ToPem() => PemEncoding.WriteString("PRIVATE KEY", _pkcs8);

    internal string Sign(byte[] content)
    {
        using var key = ECDsa.Create();
        key.ImportPkcs8PrivateKey(_pkcs8, out _);
        return Convert.ToBase64String(key.SignData(content, HashAlgorithmName.SHA256));
    }
}

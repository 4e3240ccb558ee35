using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Unicode;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>Reads a binary file without trusting it: no length in it can ask for more than the file holds.</summary>
internal sealed class ByteReader(Stream stream) : IDisposable
{
    private readonly long _length = stream.Length;

    public bool IsBigEndian { get; set; }

    /// <summary>
    /// Null where the format names none: text is then UTF-8 if it can be, and otherwise Windows-1252.
    /// </summary>
    public Encoding? Encoding { get; set; }

    public long Position
    {
        get => stream.Position;
        set => stream.Position = value >= 0 && value <= _length ? value : throw new EndOfStreamException();
    }

    public long Left => _length - stream.Position;

    public static void Require([DoesNotReturnIf(false)] bool holds, string fault)
    {
        if (!holds)
        {
            throw new InvalidDataException(fault);
        }
    }

    public byte[] Bytes(long count)
    {
        const int Largest = 100_000_000;
        var bytes = new byte[count >= 0 && count <= Math.Min(Left, Largest) ? count : throw new EndOfStreamException()];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public void Fill(Span<byte> bytes) => stream.ReadExactly(bytes);

    public void Skip(long count) => Position += count >= 0 ? count : throw new EndOfStreamException();

    public long Unsigned(int size) => Unsigned(Bytes(size));

    public long Unsigned(ReadOnlySpan<byte> bytes)
    {
        long value = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            value = value << 8 | bytes[IsBigEndian ? i : bytes.Length - 1 - i];
        }

        return value;
    }

    public int Int32() => (int)Unsigned(4);

    public double Real(ReadOnlySpan<byte> bytes) =>
        IsBigEndian ? BinaryPrimitives.ReadDoubleBigEndian(bytes) : BinaryPrimitives.ReadDoubleLittleEndian(bytes);

    public string Text(long size) => Text(Bytes(size));

    /// <summary>The text before any NUL, without the spaces that pad it.</summary>
    public string Text(ReadOnlySpan<byte> bytes)
    {
        bytes = (bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes).TrimEnd((byte)' ');
        return (Encoding ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.GetEncoding(1252))).GetString(bytes);
    }

    public void Expect(string marker) =>
        Require(Encoding.ASCII.GetString(Bytes(marker.Length)) == marker, $"'{marker}' is not where it should be");

    public void Dispose() => stream.Dispose();
}

using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Unicode;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>Reads a binary file without trusting it: no length in it can ask for more than the file holds.</summary>
internal sealed class ByteReader(Stream stream) : IDisposable
{
    private readonly long _length = stream.Length;

    // Of the bytes beyond ASCII in text that was taken for Windows-1252: all, and those in words of little else.
    private long _accents;
    private long _accentsInForeignWords;
    private bool _hasUtf8;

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

    /// <summary>That the text read so far may be in an encoding that the file does not name.</summary>
    public IEnumerable<Notice> Doubts
    {
        get
        {
            if (2 * _accentsInForeignWords > _accents || (_hasUtf8 && _accents > 0))
            {
                yield return $"does not name its encoding, and its text looks like neither UTF-8 nor Windows-1252. If "
                    + $"names come out garbled, name it with {Option.Encoding}, such as gbk, shift_jis or "
                    + $"windows-1251.";
            }
        }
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
        return (Encoding ?? Guess(bytes)).GetString(bytes);
    }

    public void Expect(string marker) =>
        Require(Encoding.ASCII.GetString(Bytes(marker.Length)) == marker, $"'{marker}' is not where it should be");

    public void Dispose() => stream.Dispose();

    private Encoding Guess(ReadOnlySpan<byte> text)
    {
        if (Utf8.IsValid(text))
        {
            _hasUtf8 |= !Ascii.IsValid(text);
            return Encoding.UTF8;
        }

        foreach (Range place in text.Split((byte)' '))
        {
            byte[] word = text[place].ToArray();
            int accents = word.Count(letter => letter > 127);
            int plain = word.Count(letter => char.IsAsciiLetter((char)letter));
            _accents += accents;
            _accentsInForeignWords += accents > 1 && accents > 2 * plain ? accents : 0;
        }

        return Encoding.GetEncoding(1252);
    }
}

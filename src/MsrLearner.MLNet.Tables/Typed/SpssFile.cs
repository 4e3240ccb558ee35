using System.Buffers.Binary;
using System.IO.Compression;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>An SPSS .sav or .zsav file.</summary>
internal sealed class SpssFile : ITypedFile
{
    private static readonly DateTime s_origin = new(1582, 10, 14);

    private readonly ByteReader _file;
    private readonly SpssDictionary _dictionary;

    public SpssFile(ByteReader file)
    {
        (_file, _dictionary) = (file, new SpssDictionary(file));

        // Many variables may share one long list of labels.
        var shared = new Dictionary<(object Labels, bool IsText), Dictionary<string, string>>();
        Dictionary<string, string> LabelsOf(SpssVariable variable) =>
            shared.TryGetValue((variable.Labels, variable.Width > 0), out Dictionary<string, string>? known)
                ? known
                : shared[(variable.Labels, variable.Width > 0)] = variable
                    .Labels.Select(one =>
                        (
                            Value: variable.Width > 0 ? file.Text(one.Value) : StoredValues.Text(file.Real(one.Value)),
                            Label: file.Text(one.Label)
                        )
                    )
                    .DistinctBy(one => one.Value)
                    .ToDictionary();
        Columns =
        [
            .. _dictionary.Variables.Select(variable => new TypedColumn(variable.Name)
            {
                Title = file.Text(variable.Title),
                Labels = variable.Labels.Count == 0 ? null : LabelsOf(variable),
            }),
        ];
    }

    public IReadOnlyList<TypedColumn> Columns { get; }

    public IEnumerable<Notice> Warnings =>
        _dictionary
            .Variables.Where(variable => variable.Slot == _dictionary.WeightSlot)
            .Select(
                Notice (variable) =>
                    $"is set to weight cases by '{variable.Name}', which is done here only if it is named in "
                    + $"{Option.Weight}."
            )
            .Concat(_file.Doubts);

    public static bool Starts(ReadOnlySpan<byte> start) => start.StartsWith("$FL2"u8) || start.StartsWith("$FL3"u8);

    public IEnumerable<object?[]> Rows()
    {
        (byte[] bytes, object?[] cells) = (new byte[8 * _dictionary.Slots], new object?[Columns.Count]);
        int filled = 0,
            cases = 0;
        foreach (
            byte[] slot in _dictionary.Compression == 0
                ? Words()
                : Decoded(_dictionary.Compression == 1 ? Words() : InflatedWords())
        )
        {
            slot.CopyTo(bytes, filled);
            if ((filled = (filled + 8) % bytes.Length) == 0 && cases++ != _dictionary.Cases)
            {
                for (int j = 0; j < cells.Length; j++)
                {
                    cells[j] = Cell(bytes, _dictionary.Variables[j]);
                }

                yield return cells;
            }

            if (cases == _dictionary.Cases)
            {
                yield break;
            }
        }

        if (filled > 0 || cases < _dictionary.Cases)
        {
            throw new EndOfStreamException();
        }
    }

    public void Dispose() => _file.Dispose();

    private object? Cell(byte[] bytes, SpssVariable variable)
    {
        int start = 8 * variable.Slot;
        if (variable.Width > 0)
        {
            string text = _file.Text(
                variable.Width <= 255
                    ? bytes.AsSpan(start, variable.Width)
                    : [.. Enumerable.Range(0, variable.Width).Select(i => bytes[start + i + i / 255])]
            );
            return variable.Missing.Exists(code => _file.Text(code) == text) ? null : text;
        }

        double number = _file.Real(bytes.AsSpan(start, 8));
        bool isMissing =
            number == double.MinValue
            || (
                variable.HasMissingRange
                && number >= _file.Real(variable.Missing[0])
                && number <= _file.Real(variable.Missing[1])
            );
        return isMissing || variable.Missing.Exists(code => _file.Real(code) == number)
            ? null
            : StoredValues.OnCalendar(number, s_origin, variable.Calendar);
    }

    private IEnumerable<byte[]> Words()
    {
        for (var word = new byte[8]; _file.Left >= 8; )
        {
            _file.Fill(word);
            yield return word;
        }
    }

    private IEnumerable<byte[]> InflatedWords()
    {
        _file.Skip(8);
        _file.Position = _file.Unsigned(8) + 20;
        byte[] index = _file.Bytes(24 * _file.Unsigned(4)),
            word = new byte[8];
        int filled = 0;
        foreach (byte[] entry in index.Chunk(24))
        {
            _file.Position = _file.Unsigned(entry.AsSpan(8, 8));
            using var block = new ZLibStream(
                new MemoryStream(_file.Bytes(_file.Unsigned(entry.AsSpan(20, 4)))),
                CompressionMode.Decompress
            );

            // Inflating the whole block first checks its checksum before any of it is believed.
            using var whole = new MemoryStream(Inflate(block, _file.Unsigned(entry.AsSpan(16, 4))));
            while ((filled += whole.Read(word, filled, 8 - filled)) == 8)
            {
                filled = 0;
                yield return word;
            }
        }
    }

    private static byte[] Inflate(ZLibStream block, long length)
    {
        const int LargestBlock = 1 << 24;
        ByteReader.Require(length <= LargestBlock, "a compressed block is too large");
        var bytes = new byte[length];
        block.ReadExactly(bytes);
        ByteReader.Require(block.ReadByte() < 0, "a compressed block is longer than it says");
        return bytes;
    }

    // A word of eight codes, each a small number, blank text, a missing number, or a call for the next word as it is.
    private IEnumerable<byte[]> Decoded(IEnumerable<byte[]> source)
    {
        const int Nothing = 0,
            End = 252,
            Literal = 253,
            Spaces = 254,
            Missing = 255;
        using IEnumerator<byte[]> words = source.GetEnumerator();
        (byte[] codes, byte[] number, byte[] spaces) = (new byte[8], new byte[8], "        "u8.ToArray());
        while (words.MoveNext())
        {
            words.Current.CopyTo(codes, 0);
            foreach (byte code in codes.Where(code => code != Nothing))
            {
                if (code == End)
                {
                    yield break;
                }

                long bits = BitConverter.DoubleToInt64Bits(code == Missing ? double.MinValue : code - _dictionary.Bias);
                BinaryPrimitives.WriteInt64LittleEndian(
                    number,
                    _file.IsBigEndian ? BinaryPrimitives.ReverseEndianness(bits) : bits
                );
                yield return code switch
                {
                    Literal => words.MoveNext() ? words.Current : throw new EndOfStreamException(),
                    Spaces => spaces,
                    _ => number,
                };
            }
        }
    }
}

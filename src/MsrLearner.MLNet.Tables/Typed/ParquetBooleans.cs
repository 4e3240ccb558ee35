using System.IO.Compression;
using Parquet.Meta;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>
/// Decodes a column of Booleans, since Parquet.Net 6.1.0 silently misreads those that are run-length encoded.
/// </summary>
internal static class ParquetBooleans
{
    private const int FirstKindOfPage = 0,
        SecondKindOfPage = 3,
        RunLengthEncoded = 3;
    private const int LargestPage = 1 << 26;

    public static bool?[] Read(ByteReader file, ColumnMetaData column, bool hasNulls, int rows)
    {
        var values = new List<bool?>();
        file.Position = column.DataPageOffset;
        while (values.Count < rows)
        {
            // Thrift's field numbers: 1 the kind, 2 and 3 the sizes, and 5 or 8 the details of each kind.
            Dictionary<(int, int), long> header = [];
            ReadStruct(file, header, parent: 0, depth: 0);
            bool isSecond = header[(0, 1)] == SecondKindOfPage;
            long count = header[(isSecond ? 8 : 5, 1)],
                levelBytes = isSecond ? header[(8, 5)] : 0;
            ByteReader.Require(
                (isSecond || header[(0, 1)] == FirstKindOfPage) && count > 0 && count <= rows - values.Count,
                "a page of Booleans is not valid"
            );
            long repetitionBytes = isSecond ? header[(8, 6)] : 0;
            file.Skip(repetitionBytes);
            byte[] levels = file.Bytes(levelBytes),
                packed = file.Bytes(header[(0, 3)] - levelBytes - repetitionBytes);
            CompressionCodec codec =
                isSecond && header.GetValueOrDefault((8, 7), 1) == 0 ? CompressionCodec.UNCOMPRESSED : column.Codec;
            using var page = new ByteReader(
                new MemoryStream(Unpack(packed, codec, header[(0, 2)] - levelBytes - repetitionBytes))
            );
            bool[] present = hasNulls
                ? Runs(isSecond ? levels : page.Bytes(page.Unsigned(4)), (int)count)
                : [.. Enumerable.Repeat(true, (int)count)];
            int seen = present.Count(isPresent => isPresent),
                next = 0;
            bool[] flags =
                seen == 0 ? []
                : header[isSecond ? (8, 4) : (5, 2)] == RunLengthEncoded ? Runs(page.Bytes(page.Unsigned(4)), seen)
                : [.. Bits(page.Bytes((seen + 7) / 8))];
            values.AddRange(present.Select(isPresent => isPresent ? flags[next++] : (bool?)null));
        }

        return [.. values];
    }

    private static IEnumerable<bool> Bits(byte[] bytes) =>
        bytes.SelectMany(eight => Enumerable.Range(0, 8).Select(bit => (eight >> bit & 1) == 1));

    // Each run repeats one value, or packs groups of eight.
    private static bool[] Runs(byte[] bytes, int count)
    {
        using var runs = new ByteReader(new MemoryStream(bytes));
        var values = new List<bool>();
        while (values.Count < count)
        {
            long head = Varint(runs);
            values.AddRange(
                head % 2 == 1
                    ? Bits(runs.Bytes(Math.Min(head / 2, runs.Left)))
                    : Enumerable.Repeat(runs.Unsigned(1) == 1, (int)Math.Min(head / 2, count))
            );
        }

        return [.. values.Take(count)];
    }

    private static long Varint(ByteReader file)
    {
        long value = 0;
        for (int shift = 0; shift < 63; shift += 7)
        {
            long next = file.Unsigned(1);
            value |= (next & 127) << shift;
            if (next < 128)
            {
                return value;
            }
        }

        throw new InvalidDataException("a number is too long");
    }

    // Thrift's compact protocol, as far as page headers use it: Booleans, integers, bytes and structs.
    private static void ReadStruct(ByteReader file, Dictionary<(int, int), long> fields, int parent, int depth)
    {
        static long Signed(long zigzag) => zigzag >> 1 ^ -(zigzag & 1);
        ByteReader.Require(depth < 4, "a page header is not valid");
        for (int field = 0; file.Unsigned(1) is var head and not 0; )
        {
            field = head < 16 ? (int)Signed(Varint(file)) : field + (int)(head >> 4);
            switch (head & 15)
            {
                case 1 or 2:
                    fields[(parent, field)] = 2 - (head & 15);
                    break;
                case 4 or 5 or 6:
                    fields[(parent, field)] = Signed(Varint(file));
                    break;
                case 8:
                    file.Skip(Varint(file));
                    break;
                case 12:
                    ReadStruct(file, fields, 100 * parent + field, depth + 1);
                    break;
                default:
                    throw new InvalidDataException("a page header is not valid");
            }
        }
    }

    private static byte[] Unpack(byte[] packed, CompressionCodec codec, long length)
    {
        ByteReader.Require(length is >= 0 and <= LargestPage, "a page of Booleans is too large");
        var bytes = new byte[length];
        int Drain(Stream stream)
        {
            using (stream)
            {
                return stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            }
        }

        int unpacked =
            length == 0
                ? 0
                : codec switch
                {
                    CompressionCodec.UNCOMPRESSED => Drain(new MemoryStream(packed)),
                    CompressionCodec.SNAPPY => Snappier.Snappy.Decompress(packed, bytes),
                    CompressionCodec.GZIP => Drain(
                        new GZipStream(new MemoryStream(packed), CompressionMode.Decompress)
                    ),
                    CompressionCodec.BROTLI => Drain(
                        new BrotliStream(new MemoryStream(packed), CompressionMode.Decompress)
                    ),
                    CompressionCodec.ZSTD => Drain(new ZstdSharp.DecompressionStream(new MemoryStream(packed))),
                    CompressionCodec.LZ4_RAW => K4os.Compression.LZ4.LZ4Codec.Decode(packed, bytes),
                    _ => throw new InvalidDataException($"its compression, {codec}, is not read"),
                };
        return unpacked == length ? bytes : throw new EndOfStreamException();
    }
}

using System.IO.Compression;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>Unpacks gzip, and recognises the formats that only their own programs read.</summary>
internal static class OtherFormats
{
    public static bool IsGzip(ReadOnlySpan<byte> start) => start is [0x1F, 0x8B, 8, ..];

    public static void Refuse(ReadOnlySpan<byte> start, string name)
    {
        string extension = Path.GetExtension(name).ToLowerInvariant();
        bool isPacked =
            start
            is [0xFD, (byte)'7', (byte)'z', ..]
                or [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..]
                or [0x28, 0xB5, 0x2F, 0xFD, ..];
        string? cure =
            start is [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC2, 0xEA, 0x81, 0x60, ..]
                ? $"a SAS data set. Convert it in R: haven::write_xpt(haven::read_sas(\"{name}\"), \"data.xpt\"), or "
                    + $"in SAS: proc export data=\"{name}\" outfile=\"data.csv\" dbms=csv; run;"
            : start.StartsWith("**COMPRESSED**"u8)
                ? $"a SAS CPORT file. Convert it in SAS: proc cimport infile=\"{name}\" data=d; "
                    + $"proc export data=d outfile=\"data.csv\" dbms=csv; run;"
            : start is [(byte)'R', (byte)'D', (byte)'X' or (byte)'A', (byte)'2' or (byte)'3', (byte)'\n', ..]
            || (isPacked && extension is ".rdata" or ".rda")
                ? $"an R workspace. Convert it in R: "
                    + $"write.csv(get(load(\"{name}\")[1]), \"data.csv\", row.names = FALSE)"
            : start is [(byte)'X', (byte)'\n', 0, 0, 0, 2 or 3, ..] || (isPacked && extension is ".rds")
                ? $"an R object. Convert it in R: write.csv(readRDS(\"{name}\"), \"data.csv\", row.names = FALSE)"
            : isPacked ? "compressed, and not with gzip. Unpack it first."
            : null;
        if (cure is not null)
        {
            throw new InvalidInputException($"{name} is {cure}");
        }
    }

    /// <summary>Writes what a gzip file holds.</summary>
    public static void Unpack(string path, string name, Stream target)
    {
        using FileStream file = SharedFile.Open(path);
        using var content = new GZipStream(file, CompressionMode.Decompress, leaveOpen: true);
        var buffer = new byte[1 << 16];
        try
        {
            for (int read; (read = content.Read(buffer)) > 0; )
            {
                target.Write(buffer, 0, read);
                Limits.Check(target.Position, Limits.UnpackedText, "bytes in an unpacked file", $"Unpack it first.");
            }
        }
        catch (InvalidDataException error)
        {
            throw new InvalidInputException($"{name} is a damaged gzip file. Copy it again.", error);
        }

        // GZipStream ends quietly on a file that was cut short. A whole one ends in the length of its last part, which
        // most have but one of.
        file.Position = file.Length - 4;
        file.ReadExactly(buffer, 0, 4);
        uint last = BitConverter.ToUInt32(buffer);
        if (last != (uint)target.Position && !EndsWithAWholePart(file, last))
        {
            throw new InvalidInputException($"{name} is a gzip file that ends early. Copy it again.");
        }
    }

    private static bool EndsWithAWholePart(FileStream file, uint length)
    {
        const int LongestLookedFor = 1 << 24;
        var tail = new byte[Math.Min(file.Length, LongestLookedFor)];
        file.Position = file.Length - tail.Length;
        file.ReadExactly(tail);
        int start = tail.AsSpan().LastIndexOf<byte>([0x1F, 0x8B, 8]);
        try
        {
            using var part = new GZipStream(new MemoryStream(tail[Math.Max(0, start)..]), CompressionMode.Decompress);
            long total = 0;
            for (int read; (read = part.Read(tail)) > 0; )
            {
                total += read;
            }

            return total == length;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }
}

using System.IO.Compression;
using System.IO.Hashing;
using Microsoft.ML;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>
/// Checks a model's archive before ML.NET reads it: ML.NET trusts the lengths inside, and verifies no checksum.
/// </summary>
internal static class ModelFile
{
    private const long LargestUnpacked = 1L << 30;

    public static ITransformer Load(MLContext ml, Stream stream, out DataViewSchema inputSchema)
    {
        bool isWhole = false;
        try
        {
            long start = stream.Position;
            Verify(stream);
            isWhole = true;
            stream.Position = start;
            return ml.Model.Load(stream, out inputSchema);
        }
        catch (Exception error) when (isWhole && IsOfTheDisk(error.GetBaseException()))
        {
            throw new IOException(
                $"ML.NET unpacks a model in the temporary folder '{Path.GetTempPath()}', "
                    + $"and could not ({error.GetBaseException().Message}) Make that folder writable, "
                    + $"or name another in TMPDIR or TEMP.",
                error
            );
        }
        catch (Exception error) when (error is not (OutOfMemoryException or OperationCanceledException))
        {
            throw new InvalidDataException(
                $"The file is not a whole ML.NET model that this program can load ({error.GetBaseException().Message}) "
                    + $"Copy it again from its source, or refit it.",
                error
            );
        }
    }

    private static bool IsOfTheDisk(Exception error) =>
        error switch
        {
            EndOfStreamException or FileNotFoundException or FileLoadException => false,
            IOException or UnauthorizedAccessException => true,
            _ => false,
        };

    private static void Verify(Stream stream)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        var buffer = new byte[1 << 16];
        long unpacked = 0;
        foreach (ZipArchiveEntry entry in archive.Entries)
        {
            var crc = new Crc32();
            long length = 0;
            using Stream content = entry.Open();
            for (int read; (read = content.Read(buffer)) > 0; length += read)
            {
                crc.Append(buffer.AsSpan(0, read));
                unpacked += read;
                if (unpacked > LargestUnpacked)
                {
                    throw new InvalidDataException("It unpacks to more than the limit of 1 GiB.");
                }
            }

            if (length != entry.Length || crc.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw new InvalidDataException($"The entry '{entry.FullName}' fails its checksum.");
            }
        }
    }
}

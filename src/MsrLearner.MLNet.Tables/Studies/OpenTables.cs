using System.Security.Cryptography;
using MsrLearner.MLNet.Tables.Formats;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// All the files of a fit, with their headers and labels read, so that each can be read as the others are.
/// </summary>
internal sealed class OpenTables : IDisposable
{
    private readonly List<TableReader> _tables = [];

    public OpenTables(StudyFiles files, StudyTableOptions request)
    {
        Files = files;
        Edits = new Edits(request.Reading);
        try
        {
            foreach (StudyFile file in files.Files)
            {
                void Record(string bytes) => Checksums[file.Path] = ChecksumOf(bytes);
                _tables.Add(TableFile.Open(file.Path, [.. request.Roles, .. files.FolderColumns], Edits, Record));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public StudyFiles Files { get; }

    public Edits Edits { get; }

    /// <summary>Each file's SHA-256, by its path.</summary>
    public Dictionary<string, string> Checksums { get; } = [];

    /// <summary>In the order of the files.</summary>
    public IReadOnlyList<TableReader> Tables => _tables;

    public void Dispose() => _tables.ForEach(table => table.Dispose());

    private static string ChecksumOf(string path)
    {
        using FileStream file = SharedFile.Open(path);
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }
}

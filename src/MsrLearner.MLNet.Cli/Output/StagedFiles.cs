namespace MsrLearner.MLNet.Cli;

/// <summary>Writes files beside their destinations and renames them only when all are whole, so a failed run leaves earlier output alone.</summary>
internal sealed class StagedFiles : IDisposable
{
    private readonly List<(string Draft, string Destination)> _files = [];

    /// <summary>Fails now, and not after the work, if a file cannot go there.</summary>
    public static void CheckDestination(string path, IEnumerable<string> inputs)
    {
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path))
        {
            throw new InvalidInputException($"'{path}' is not a name that a file can be written to. Choose another --out.");
        }

        if (inputs.Any(input => Resolve(input) == Resolve(path)))
        {
            throw new InvalidInputException($"Writing '{path}' would overwrite an input. Choose another --out.");
        }

        for (string? folder = Path.GetDirectoryName(Path.GetFullPath(path)); folder is not null; folder = Path.GetDirectoryName(folder))
        {
            if (File.Exists(folder))
            {
                throw new InvalidInputException($"'{folder}' is a file, where a folder is needed. Choose another --out.");
            }
        }
    }

    public void Write(string path, Action<Stream> write)
    {
        // A device cannot be replaced by renaming.
        if (path.StartsWith("/dev/", StringComparison.Ordinal) && !path.StartsWith("/dev/shm/", StringComparison.Ordinal))
        {
            using FileStream device = File.OpenWrite(path);
            write(device);
            return;
        }

        string destination = Resolve(path), folder = Path.GetDirectoryName(destination)!;
        Directory.CreateDirectory(folder);
        using FileStream draft = File.Create(Path.Combine(folder, $".{Path.GetFileName(destination)}.{Path.GetRandomFileName()}"));
        lock (_files)
        {
            _files.Add((draft.Name, destination));
        }

        write(draft);
    }

    public void Commit() => _files.ForEach(file => File.Move(file.Draft, file.Destination, overwrite: true));

    public void Dispose() => _files.ForEach(file => File.Delete(file.Draft));

    private static string Resolve(string path) => (File.Exists(path) ? File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);
}

namespace MsrLearner.MLNet.Cli;

/// <summary>
/// Writes files beside their destinations and renames them only when all are whole, so a failed run leaves earlier
/// output alone.
/// </summary>
internal sealed class StagedFiles : IDisposable
{
    private readonly List<(string Draft, string Destination)> _files = [];
    private readonly List<string> _removed = [];

    /// <summary>Fails now, and not after the work, if a file cannot go there.</summary>
    public static void CheckDestination(string path, IEnumerable<string> inputs)
    {
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path))
        {
            throw new InvalidInputException(
                $"'{path}' is not a name that a file can be written to. Choose another --out."
            );
        }

        if (inputs.Any(input => AreOneFile(input, path)))
        {
            throw new InvalidInputException($"Writing '{path}' would overwrite an input. Choose another --out.");
        }

        RequireNotInUse(path);
        CheckFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
    }

    /// <summary>Fails now if a file stands where a folder must be.</summary>
    public static void CheckFolder(string path)
    {
        for (string? folder = Path.GetFullPath(path); folder is not null; folder = Path.GetDirectoryName(folder))
        {
            if (File.Exists(folder))
            {
                throw new InvalidInputException(
                    $"'{folder}' is a file, where a folder is needed. Choose another --out."
                );
            }
        }
    }

    public void Write(string path, Action<Stream> write)
    {
        // A device cannot be replaced by renaming.
        if (
            path.StartsWith("/dev/", StringComparison.Ordinal)
            && !path.StartsWith("/dev/shm/", StringComparison.Ordinal)
        )
        {
            using FileStream device = File.OpenWrite(path);
            write(device);
            return;
        }

        string destination = Resolve(path),
            folder = Path.GetDirectoryName(destination)!;
        Directory.CreateDirectory(folder);
        using FileStream draft = CreateLike(
            destination,
            Path.Combine(folder, $".{Path.GetFileName(destination)}.{Path.GetRandomFileName()}")
        );
        lock (_files)
        {
            _files.Add((draft.Name, destination));
        }

        write(draft);
    }

    /// <summary>Has a file deleted when the others are in place, unless it is an input.</summary>
    public void Remove(string path, IEnumerable<string> inputs)
    {
        if (File.Exists(path) && !inputs.Any(input => AreOneFile(input, path)))
        {
            _removed.Add(path);
        }
    }

    public void Commit()
    {
        _files.ForEach(file => RequireNotInUse(file.Destination));
        _removed.ForEach(RequireNotInUse);
        foreach ((string draft, string destination) in _files)
        {
            // On Windows, only this keeps the old file's permissions.
            if (OperatingSystem.IsWindows() && File.Exists(destination))
            {
                File.Replace(draft, destination, destinationBackupFileName: null);
            }
            else
            {
                File.Move(draft, destination, overwrite: true);
            }
        }

        _removed.ForEach(File.Delete);
    }

    public void Dispose() => _files.ForEach(file => File.Delete(file.Draft));

    // A private file's successor is private from its first byte.
    private static FileStream CreateLike(string destination, string draft)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(destination))
        {
            return File.Create(draft);
        }

        UnixFileMode mode = File.GetUnixFileMode(destination);
        var stream = new FileStream(
            draft,
            new FileStreamOptions
            {
                Mode = FileMode.CreateNew,
                Access = FileAccess.ReadWrite,
                UnixCreateMode = mode,
            }
        );
        File.SetUnixFileMode(stream.SafeFileHandle, mode);
        return stream;
    }

    private static void RequireNotInUse(string path)
    {
        try
        {
            if (new FileInfo(Resolve(path)) is { Exists: true, Length: > 0, IsReadOnly: false } file)
            {
                file.Open(FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete).Dispose();
            }
        }
        catch (IOException error)
        {
            throw new InvalidInputException(
                $"'{path}' cannot be replaced ({error.Message}) If another program has it open, close it there; "
                    + $"or choose another --out.",
                error
            );
        }
        catch (UnauthorizedAccessException)
        {
            // Renaming over a file needs no right to write it.
        }
    }

    // Where the file system ignores letter case, two spellings of a path show one size and time.
    private static bool AreOneFile(string first, string second)
    {
        (FileInfo one, FileInfo other) = (new(Resolve(first)), new(Resolve(second)));
        return one.FullName == other.FullName
            || (
                one.Exists
                && other.Exists
                && one.FullName.Equals(other.FullName, StringComparison.OrdinalIgnoreCase)
                && (one.Length, one.LastWriteTimeUtc) == (other.Length, other.LastWriteTimeUtc)
            );
    }

    /// <summary>The path with every link in it followed, those of folders too.</summary>
    private static string Resolve(string path, int linksLeft = 40)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        parent = Resolve(parent, linksLeft);
        path = Path.Combine(parent, Path.GetFileName(path));
        return new FileInfo(path).LinkTarget is not { } target ? path
            : linksLeft > 0 ? Resolve(Path.Combine(parent, target), linksLeft - 1)
            : throw new InvalidInputException($"'{path}' is a link that leads back to itself.");
    }
}

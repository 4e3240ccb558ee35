using MsrLearner.MLNet.Federation;

namespace MsrLearner.MLNet.Cli;

/// <summary>The files that hold the parties' keys and passwords.</summary>
internal static class KeyFiles
{
    /// <summary>A party's file in a folder. What a file system might refuse in its name is percent-encoded.</summary>
    public static string PathOf(string folder, string party, string extension) =>
        Path.Combine(folder, $"{Uri.EscapeDataString(party)}.{extension}");

    public static PartyKey? Private(string? path) => path is null ? null : Read(path, PartyKey.FromPem);

    public static PublicPartyKey? Public(string? path) => path is null ? null : Read(path, PublicPartyKey.FromPem);

    /// <summary>Writes files that only their owner can read, or none if any is already there.</summary>
    public static void Write(string folder, Dictionary<string, string> textOfPath)
    {
        if (textOfPath.Keys.FirstOrDefault(File.Exists) is { } taken)
        {
            throw new InvalidInputException(
                $"'{taken}' already exists, and others may rely on it. Nothing was written."
            );
        }

        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        Directory.CreateDirectory(folder);
        foreach ((string path, string text) in textOfPath)
        {
            using var file = new StreamWriter(path, options);
            file.Write(text);
        }
    }

    private static T Read<T>(string path, Func<string, T> parse)
    {
        try
        {
            return File.Exists(path)
                ? parse(File.ReadAllText(path))
                : throw new InvalidInputException($"There is no key file '{path}'.");
        }
        catch (InvalidDataException error)
        {
            throw new InvalidInputException($"'{path}' cannot be used. {error.Message}", error);
        }
    }
}

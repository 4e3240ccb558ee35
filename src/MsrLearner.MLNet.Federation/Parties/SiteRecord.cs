using System.Text;
using MsrLearner.MLNet.Federation.Exchanges;
using MsrLearner.MLNet.Federation.Messages;

namespace MsrLearner.MLNet.Federation.Parties;

/// <summary>A site's private folder: what it has answered, a copy of everything that it sent, and a log.</summary>
internal sealed class SiteRecord(string folder)
{
    public string DraftPath => Path.Combine(folder, "draft.json");

    /// <summary>Whether something was pinned under this name, and is now different.</summary>
    public bool HasChanged(string name, string hash)
    {
        string path = Path.Combine(folder, $"{name}.sha256");
        return File.Exists(path) && File.ReadAllText(path) != hash;
    }

    public void Pin(string name, string hash) => Write($"{name}.sha256", Encoding.ASCII.GetBytes(hash));

    /// <summary>The answer approved for a round; null if there is none.</summary>
    public Message? Approved(int round)
    {
        string path = Path.Combine(folder, $"answer-{round}.json");
        try
        {
            return File.Exists(path) ? Message.Read(new Delivery(path, File.ReadAllBytes(path))) : null;
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException(
                $"This site's own copy '{path}' cannot be used. {error.Message} Restore it from the exchange.",
                error
            );
        }
    }

    public void Draft(Message answer) => Write(Path.GetFileName(DraftPath), answer.ToBytes());

    public void Approve(int round) =>
        File.Move(DraftPath, Path.Combine(folder, $"answer-{round}.json"), overwrite: true);

    /// <summary>Keeps an answer that another is about to replace, since it may have left.</summary>
    public void Retire(Message answer) =>
        File.Move(
            Path.Combine(folder, $"answer-{answer.Round}.json"),
            Path.Combine(folder, $"replaced-{answer.Checksum[..12]}.json"),
            overwrite: true
        );

    /// <summary>Comes before the sending, so that nothing leaves unlogged.</summary>
    public void Log(Message answer, int bytes, IEnumerable<string> contents)
    {
        FormattableString heading = $"{DateTime.UtcNow:u} Sending round {answer.Round} of plan {answer.Plan}";
        string sent = $"{FormattableString.Invariant(heading)}: {bytes} bytes, checksum {answer.Checksum}";
        File.AppendAllLines(Path.Combine(folder, "sent.log"), [sent, .. contents.Select(line => $"  {line}")]);
    }

    private void Write(string name, byte[] bytes)
    {
        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder)
            : Directory.CreateDirectory(
                folder,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
        WholeFile.Write(Path.Combine(folder, name), bytes);
    }
}

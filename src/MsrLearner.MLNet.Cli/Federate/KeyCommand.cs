using System.CommandLine;
using MsrLearner.MLNet.Federation;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate key</c>.</summary>
internal static class KeyCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string> name = TableArguments.Text("--name", "PARTY", "A site's name, or coordinator", required: true);
        Option<string> output = TableArguments.Text("--out", "FOLDER", "Where to write the two files [default: here]");
        var command = new Command("key", "Make the key with which a party signs its messages.") { name, output };
        command.SetAction(parsed =>
        {
            string folder = parsed.GetValue(output) ?? ".";
            string secret = KeyFiles.PathOf(folder, parsed.GetRequiredValue(name), "key");
            string shared = KeyFiles.PathOf(folder, parsed.GetRequiredValue(name), "pub");
            var key = PartyKey.Create();
            KeyFiles.Write(folder, new() { [secret] = key.ToPem() + "\n", [shared] = key.Public.ToPem() + "\n" });
            terminal.Say($"Keep {secret} to yourself. Send {shared} by another way than the exchange.");
            terminal.Print($"Fingerprint: {key.Public.Fingerprint}");
        });
        return command;
    }
}

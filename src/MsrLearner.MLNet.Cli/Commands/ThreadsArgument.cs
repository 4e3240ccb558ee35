using System.CommandLine;

namespace MsrLearner.MLNet.Cli.Commands;

/// <summary>The flag that limits the threads.</summary>
internal sealed class ThreadsArgument
{
    public Option<int?> Option { get; } =
        new("--threads")
        {
            Description = "The most threads to use; the result is the same [default: all]",
            HelpName = "N",
        };

    public int? From(ParseResult parsed)
    {
        int? threads = parsed.GetValue(Option);
        return threads < 1
            ? throw new InvalidInputException($"--threads is {threads}, but must be at least 1.")
            : threads;
    }
}

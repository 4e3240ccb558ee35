using System.Globalization;
using MsrLearner.MLNet.Cli;

namespace Grid.Tests;

internal sealed record ToolResult(int ExitCode, string Output, string Error)
{
    public string OutputOfSuccess()
    {
        Assert.True(ExitCode == 0, $"The tool's exit code is {ExitCode}: {Error}");
        return Output;
    }
}

/// <summary>Runs the msrlearner command in this process.</summary>
internal static class Tool
{
    public static ToolResult Run(params string[] arguments)
    {
        using var output = new StringWriter(CultureInfo.InvariantCulture);
        using var error = new StringWriter(CultureInfo.InvariantCulture);
        int exitCode = App.Run(arguments, new Terminal(output, error), CancellationToken.None);
        return new ToolResult(exitCode, output.ToString(), error.ToString());
    }
}

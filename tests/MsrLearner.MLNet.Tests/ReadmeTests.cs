namespace MsrLearner.MLNet.Tests;

public class ReadmeTests
{
    [Fact]
    public void TheReadmesCodeIsTheQuickstartsCompiledCode() =>
        Assert.Equal(
            Between("Program.cs", "// README begins\n", "// README ends"),
            Between("README.md", "```csharp\n", "```")
        );

    [Fact]
    public void TheManualsReportExampleIsThePackageChecksCode() =>
        Assert.Equal(
            Between("Consumer.cs", "// Manual begins\n", "// Manual ends"),
            Between("files-and-reports.md", "```csharp\n", "```")
        );

    // The formatter puts an empty line before a closing comment.
    private static string Between(string file, string start, string end)
    {
        string text = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Readme", file));
        return text.Split(start)[1].Split(end)[0].TrimEnd();
    }
}

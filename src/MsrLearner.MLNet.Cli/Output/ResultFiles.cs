using System.Text;
using MsrLearner.MLNet.Reports;

namespace MsrLearner.MLNet.Cli;

/// <summary>The three files that a fit ends with.</summary>
internal static class ResultFiles
{
    private const string ModelFile = "model.zip";
    private const string ReportFile = "report.html";
    private const string SummaryFile = "summary.json";

    public static void Check(string folder, string[] inputs)
    {
        if (string.IsNullOrWhiteSpace(folder) || inputs.Any(string.IsNullOrWhiteSpace))
        {
            throw new InvalidInputException("A file or folder name is empty.");
        }

        Array.ForEach([ModelFile, ReportFile, SummaryFile], name =>
            StagedFiles.CheckDestination(Path.Combine(folder, name), inputs)
        );
    }

    public static void Write(
        string folder,
        EffectReport report,
        Action<Stream> saveModel,
        Terminal terminal,
        int? threads,
        CancellationToken cancellation
    )
    {
        using var files = new StagedFiles();
        void WriteText(string name, string text) =>
            files.Write(Path.Combine(folder, name), stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        Parallel.Invoke(
            new ParallelOptions { MaxDegreeOfParallelism = threads ?? -1 },
            () => WriteText(ReportFile, report.ToHtml()),
            () =>
            {
                files.Write(Path.Combine(folder, ModelFile), saveModel);
                WriteText(SummaryFile, report.ToJson());
            }
        );
        cancellation.ThrowIfCancellationRequested();
        files.Commit();

        terminal.Warn(report.Warnings);
        terminal.Print(report.Digest);
        terminal.Say($"Wrote {ModelFile}, {ReportFile} and {SummaryFile} in {folder}");
    }
}

using System.Text;
using MsrLearner.MLNet.Reports;

namespace MsrLearner.MLNet.Cli;

/// <summary>The files that a fit ends with: the model, the report with its figures and tables, and the summary.</summary>
internal sealed class ResultFiles
{
    private const string ModelFile = "model.zip";
    private const string PageFile = "report.html";
    private const string SummaryFile = "summary.json";

    private readonly string _folder;
    private readonly string[] _inputs;

    /// <summary>Fails now, and not after the work, if they cannot go there.</summary>
    /// <param name="folder">Where to write.</param>
    /// <param name="inputs">Files that must not be lost.</param>
    public ResultFiles(string folder, string[] inputs)
    {
        if (string.IsNullOrWhiteSpace(folder) || inputs.Any(string.IsNullOrWhiteSpace))
        {
            throw new InvalidInputException("A file or folder name is empty.");
        }

        _folder = folder;
        _inputs = inputs;
        foreach (string name in (string[])[ModelFile, PageFile, SummaryFile])
        {
            StagedFiles.CheckDestination(PathOf(name), inputs);
        }

        StagedFiles.CheckFolder(PathOf(ReportFile.FigureFolder));
        StagedFiles.CheckFolder(PathOf(ReportFile.TableFolder));
    }

    public void Write(
        EffectReport report,
        Action<Stream> saveModel,
        Terminal terminal,
        int? threads,
        CancellationToken cancellation
    )
    {
        using var files = new StagedFiles();
        void WriteBytes(string name, byte[] bytes) => files.Write(PathOf(name), stream => stream.Write(bytes));

        Parallel.Invoke(
            new ParallelOptions { MaxDegreeOfParallelism = threads ?? -1 },
            () => WriteBytes(PageFile, Encoding.UTF8.GetBytes(report.ToHtml())),
            () =>
            {
                files.Write(PathOf(ModelFile), saveModel);
                WriteBytes(SummaryFile, Encoding.UTF8.GetBytes(report.ToJson()));
            }
        );
        foreach (ReportFile file in report.Files)
        {
            StagedFiles.CheckDestination(PathOf(file.Path), _inputs);
            WriteBytes(file.Path, file.ToBytes());
        }

        // A figure of an earlier fit would pass for one of this. Files that no report of ours names are left alone.
        foreach (string stale in FilesOfEarlierReport().Except(report.Files.Select(file => file.Path)))
        {
            files.Remove(PathOf(stale), _inputs);
        }

        cancellation.ThrowIfCancellationRequested();
        files.Commit();

        terminal.Warn(report.Warnings);
        terminal.Print(report.Digest);
        terminal.Say(
            $"Wrote {ModelFile}, {PageFile} and {SummaryFile} in {_folder}, with the report's figures and tables"
        );
    }

    private string PathOf(string name) => Path.Combine(_folder, name);

    private IReadOnlyList<string> FilesOfEarlierReport() =>
        new FileInfo(PathOf(PageFile)) is { Exists: true, Length: > 0 } page
            ? ReportFile.PathsIn(File.ReadAllText(page.FullName))
            : [];
}

using System.Text;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>fit</c>.</summary>
internal static class FitCommand
{
    private const string ModelFile = "model.zip";
    private const string ReportFile = "report.html";
    private const string SummaryFile = "summary.json";

    public static void Run(FitRequest request, Terminal terminal, CancellationToken cancellation)
    {
        CheckPaths(request);
        var ml = new MLContext(request.CrossFit.Seed);
        (StudyTable table, ITransformer model) = terminal.WithProgress(progress =>
        {
            var read = StudyTable.Read(request.Files, request.Table, cancellation);
            return (read, Fit(ml, read, request, request.CrossFit with { Progress = progress, CancellationToken = cancellation }));
        });
        var report = new EffectReport(model, table.Data, new ReportOptions
        {
            Findings = table.Findings,
            Warnings = table.Warnings,
            RowsDropped = table.RowsDropped,
            Event = table.Event,
            Command = request.CommandLine,
            Reword = Flags.InPlaceOfOptions,
        });

        using var files = new StagedFiles();
        void WriteText(string name, string text) => files.Write(Path.Combine(request.Folder, name), stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        Parallel.Invoke(
            new ParallelOptions { MaxDegreeOfParallelism = request.CrossFit.Threads ?? -1 },
            () => WriteText(ReportFile, report.ToHtml()),
            () => files.Write(Path.Combine(request.Folder, ModelFile), stream => ml.Model.Save(model, InputSchema(ml, model, table), stream)));
        WriteText(SummaryFile, report.ToJson());
        cancellation.ThrowIfCancellationRequested();
        files.Commit();

        terminal.Warn(report.Warnings);
        terminal.Print(report.Digest);
        terminal.Say($"Wrote {ModelFile}, {ReportFile} and {SummaryFile} in {request.Folder}");
    }

    private static void CheckPaths(FitRequest request)
    {
        if (string.IsNullOrWhiteSpace(request.Folder) || request.Files.Any(string.IsNullOrWhiteSpace))
        {
            throw new InvalidInputException("A file or folder name is empty.");
        }

        Array.ForEach([ModelFile, ReportFile, SummaryFile], name => StagedFiles.CheckDestination(Path.Combine(request.Folder, name), request.Files));
    }

    private static TransformerChain<MultiStudyRLearnerTransformer> Fit(MLContext ml, StudyTable table, FitRequest request, CrossFitOptions crossFit)
    {
        MultiStudyRLearnerOptions trainer = request.Trainer with
        {
            EffectModifiers = request.Modifiers?.Select(name => table.FindColumn(name, nameof(trainer.EffectModifiers))).ToArray(),
        };
        crossFit = crossFit with { Columns = table.Columns, KnownPropensities = ByStudy(crossFit.KnownPropensities!, table) };
        (CovariateTransformer featurizer, IDataView featurized) = Featurization.Of(ml, table);
        return featurizer.Append(ml.Causal().Trainers.MultiStudyRLearner(crossFit, trainer).Fit(featurized));
    }

    private static Dictionary<string, double> ByStudy(IReadOnlyDictionary<string, double> typed, StudyTable table)
    {
        var shares = new Dictionary<string, double>();
        foreach ((string name, double share) in typed)
        {
            string study = table.FindStudy(name, nameof(CrossFitOptions.KnownPropensities));
            if (!shares.TryAdd(study, share))
            {
                throw new InvalidInputException($"--propensity names the study '{study}' twice.");
            }
        }

        return shares;
    }

    // The covariates in use. ML.NET cannot save a schema without columns.
    private static DataViewSchema? InputSchema(MLContext ml, ITransformer model, StudyTable table)
    {
        IReadOnlyList<Covariate> used = ml.Causal().GetCovariates(model)!.Covariates;
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(used.Select(covariate => table.Data.Schema[covariate.Name]));
        return used.Count == 0 ? null : schema.ToSchema();
    }
}

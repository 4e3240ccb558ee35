using System.Text;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Cli;

/// <summary>A finished fit, with all that the outputs need.</summary>
internal sealed record FitResult(FitRequest Request, TrainingTable Table, CovariateTransformer Featurizer, MultiStudyRLearnerTransformer Learner)
{
    public FitSummary Summary => Learner.Model.Summary;

    /// <summary>What the effect is an effect on, in words.</summary>
    public string Outcome => Summary.IsBinaryOutcome ? $"the chance that {Request.Outcome} = {Table.Outcome.Event ?? "1"}" : Request.Outcome;

    public ITransformer Pipeline => new TransformerChain<ITransformer>(Featurizer, Learner);

    public string[] Warnings => [.. Summary.Warnings.Concat(Featurizer.Encoding.Warnings).Select(warning => warning.Message).Concat(Table.Warnings).Distinct()];
}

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
        FitResult fit = terminal.WithProgress(progress => Fit(ml, request, progress, cancellation));

        using var files = new StagedFiles();
        string[] used = [.. fit.Featurizer.Encoding.Covariates.Select(covariate => covariate.Name)];

        // ML.NET cannot save a schema without columns.
        DataViewSchema? inputs = used.Length == 0 ? null : new ArrayDataView(0, [.. fit.Table.Covariates.IntersectBy(used, column => column.Name)]).Schema;
        Parallel.Invoke(
            new ParallelOptions { MaxDegreeOfParallelism = request.CrossFit.Threads ?? -1 },
            () => files.Write(Path.Combine(request.Folder, ReportFile), stream => stream.Write(Encoding.UTF8.GetBytes(new HtmlReport(fit).Render()))),
            () => files.Write(Path.Combine(request.Folder, ModelFile), stream => ml.Model.Save(fit.Pipeline, inputs, stream)));
        files.Write(Path.Combine(request.Folder, SummaryFile), stream => SummaryJson.Write(fit, stream));
        cancellation.ThrowIfCancellationRequested();
        files.Commit();

        Array.ForEach(fit.Warnings, terminal.Warn);
        Print(fit, terminal);
        terminal.Say($"Wrote {ModelFile}, {ReportFile} and {SummaryFile} in {request.Folder}");
    }

    private static void CheckPaths(FitRequest request)
    {
        if (string.IsNullOrWhiteSpace(request.Folder) || request.Files.Any(string.IsNullOrWhiteSpace))
        {
            throw new InvalidInputException("A file or folder name is empty.");
        }

        Array.ForEach([ModelFile, ReportFile, SummaryFile], name => StagedFiles.CheckDestination(Path.Combine(request.Folder, name), request.Files));
        Func<string, string> identity = request.Study is null ? path => Names.LabelKey(Path.GetFileNameWithoutExtension(path)) : Path.GetFullPath;
        if (request.Files.GroupBy(identity).FirstOrDefault(same => same.Count() > 1) is { } repeated)
        {
            throw new InvalidInputException($"{Names.Quote(repeated)} are the same file, or would be studies of the same name. Give each file once, under a name of its own.");
        }
    }

    private static FitResult Fit(MLContext ml, FitRequest request, IProgress<FitProgress> progress, CancellationToken cancellation)
    {
        var table = new TrainingTable(request, cancellation);
        if (request is { Study: null, Files.Length: 1 })
        {
            table.Warnings.Add("No --study was given, so all rows are taken as one study.");
        }

        IDataView data = table.View();
        CovariateTransformer featurizer = ml.Causal().Transforms.FeaturizeCovariates(table.Columns.Features, [.. table.Covariates.Select(column => column.Name)]).Fit(data);
        IDataView featurized = featurizer.Transform(data);
        int width = ((VectorDataViewType)featurized.Schema[table.Columns.Features].Type).Size;
        Limits.Check(width, Limits.Features, "features after one-hot encoding", "Name fewer --features, or group their levels.");
        Limits.Check((long)width * table.Rows, Limits.Cells, "cells (rows × features after one-hot encoding)", "Name fewer --features, or group their levels.");

        string[] covariates = [.. featurizer.Encoding.Covariates.Select(covariate => covariate.Name)];
        CrossFitOptions crossFit = request.CrossFit with
        {
            Columns = table.Columns,
            KnownPropensities = KnownPropensities(request, table),
            Progress = progress,
            CancellationToken = cancellation,
        };
        MultiStudyRLearnerOptions trainer = request.Trainer with
        {
            EffectModifiers = request.Modifiers?.Select(name => Names.Find(covariates, name) is >= 0 and var index ? covariates[index] : name).ToArray(),
        };
        return new FitResult(request, table, featurizer, ml.Causal().Trainers.MultiStudyRLearner(crossFit, trainer).Fit(featurized));
    }

    private static Dictionary<string, double> KnownPropensities(FitRequest request, TrainingTable table)
    {
        var shares = new Dictionary<string, double>();
        foreach ((string typed, double share) in request.CrossFit.KnownPropensities!)
        {
            string study = table.Studies.Find(typed) ?? throw new InvalidInputException($"There is no study '{typed}' for --propensity. {Names.Suggest(table.Studies.Labels(), typed)}");
            if (!shares.TryAdd(study, share))
            {
                throw new InvalidInputException($"--propensity names the study '{study}' twice.");
            }
        }

        return shares;
    }

    private static void Print(FitResult fit, Terminal terminal)
    {
        FitSummary summary = fit.Summary;
        var format = new EffectFormat(summary);
        string[] Row(string name, int rows, int treated, Estimate effect) => [Names.Shorten(name, 40), $"{rows}", $"{treated}", format.Number(effect.Value), format.Interval(effect)];
        terminal.Print($"Treatment: {fit.Request.Treatment} = {summary.TreatedValue}, against {summary.ControlValue}");
        terminal.Print($"Outcome: {fit.Outcome}");
        terminal.Print($"Rows: {summary.Rows} used, {fit.Table.Dropped} dropped. Effect model: {summary.EffectForm}");
        terminal.Print("");
        terminal.PrintTable(
        [
            ["Study", "Rows", "Treated", "Effect", "95% interval"],
            .. summary.Studies.Select(study => Row(study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name, study.Rows, study.Treated, study.AverageEffect)),
            Row("All studies", summary.Rows, summary.Studies.Sum(study => study.Treated), summary.AverageEffect),
        ]);
        terminal.Print("");
        var findings = new Findings(fit);
        terminal.Print(findings.Incomparable() ?? findings.BetweenPeople());
        terminal.Output.Flush();
    }
}

using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>fit</c>.</summary>
internal static class FitCommand
{
    public static void Run(FitRequest request, Terminal terminal, CancellationToken cancellation)
    {
        var results = new ResultFiles(request.Folder, request.Files);
        Rehearsal.StartOnce(Rehearsal.OfFit, request.CrossFit.Threads);
        (EffectReport report, Action<Stream> saveModel) = Analyse(request, terminal, cancellation);
        SweepingProgress.Sweep();
        results.Write(report, saveModel, terminal, request.CrossFit.Threads, cancellation);
    }

    // Neither result holds the table, whose memory the report's checks can then use.
    private static (EffectReport Report, Action<Stream> SaveModel) Analyse(
        FitRequest request,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var ml = new MLContext(request.CrossFit.Seed);
        (StudyTable table, FitRows rows, ReportOptions asked, ITransformer model) = terminal.WithProgress(progress =>
        {
            var read = StudyTable.Read(request.Files, request.Table, cancellation);
            ReportOptions options = request.Report(read);
            CrossFitOptions crossFit = request.CrossFit with
            {
                Progress = new SweepingProgress(progress),
                CancellationToken = cancellation,
            };
            FitRequest told = request with { Trainer = request.Trainer with { Randomised = options.Randomised } };
            var fitted = FitRows.Of(ml, read, request.SmallestCell);
            return (read, fitted, options, Fit(ml, read, fitted, told, crossFit));
        });
        var report = new EffectReport(
            model,
            rows.Data,
            asked with
            {
                Findings = rows.Findings,
                Notices = table.Notices,
                RowsDropped = table.RowsDropped,
                Source = table.Source,
                Command = request.CommandLine,
                OptionWords = Flags.Of,
            }
        );

        DataViewSchema? schema = InputSchema(ml, model, table);
        return (report, stream => ml.Model.Save(model, schema, stream));
    }

    private static TransformerChain<MultiStudyRLearnerTransformer> Fit(
        MLContext ml,
        StudyTable table,
        FitRows rows,
        FitRequest request,
        CrossFitOptions crossFit
    )
    {
        MultiStudyRLearnerOptions trainer = request.Trainer with
        {
            EffectModifiers = request
                .Modifiers?.Select(name => table.FindColumn(name, nameof(trainer.EffectModifiers)))
                .ToArray(),
        };
        crossFit = WithKnownShares(crossFit with { Columns = rows.Columns }, table);
        (CovariateTransformer featurizer, IDataView featurized) = Featurization.Of(ml, table, rows.Data);
        return featurizer.Append(ml.Causal().Trainers.MultiStudyRLearner(crossFit, trainer).Fit(featurized));
    }

    // A study's own name may hold a colon, so that reading is tried first.
    private static CrossFitOptions WithKnownShares(CrossFitOptions typed, StudyTable table)
    {
        const string Option = nameof(CrossFitOptions.KnownPropensities);
        (Dictionary<string, double> byStudy, Dictionary<string, Dictionary<string, double>> byArm) = ([], []);
        foreach ((string name, double share) in typed.KnownPropensities!)
        {
            int colon = table.HasStudy(name)
                ? -1
                : Enumerable
                    .Range(0, name.Length)
                    .FirstOrDefault(i => name[i] == ':' && table.HasStudy(name[..i]), name.IndexOf(':'));
            string study = table.FindStudy(colon < 0 ? name : name[..colon], Option);
            bool isNew =
                colon < 0
                    ? byStudy.TryAdd(study, share)
                    : (byArm[study] = byArm.GetValueOrDefault(study, [])).TryAdd(
                        table.FindArm(name[(colon + 1)..], Option),
                        share
                    );
            if (!isNew)
            {
                throw new InvalidInputException($"--propensity names the study '{study}' twice.");
            }
        }

        return typed with
        {
            KnownPropensities = byStudy,
            KnownAllocations = byArm.ToDictionary(
                study => study.Key,
                IReadOnlyDictionary<string, double> (study) => study.Value
            ),
        };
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

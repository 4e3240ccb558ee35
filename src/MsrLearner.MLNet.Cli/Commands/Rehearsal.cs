using Microsoft.ML;
using MsrLearner.MLNet.Reports;

namespace MsrLearner.MLNet.Cli;

/// <summary>
/// A toy fit, thrown away. Reading the files or a large model keeps one core busy, so another can meanwhile load and
/// compile the code of the later steps, which would otherwise take up to a second of their time.
/// </summary>
internal static class Rehearsal
{
    private const int Rows = 120;

    private static int s_started;

    public static void StartOnce(Func<long> steps, int? threads)
    {
        bool hasSpareCore = Math.Min(threads ?? int.MaxValue, Environment.ProcessorCount) > 1;
        if (hasSpareCore && Interlocked.Exchange(ref s_started, 1) == 0)
        {
            Task.Factory.StartNew(
                steps,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
    }

    /// <returns>The length of all that it wrote.</returns>
    public static long OfFit()
    {
        var ml = new MLContext(0);
        (ITransformer model, IDataView data) = Fit(ml);
        var report = new EffectReport(model, data);
        using var saved = new MemoryStream();
        int written = report.ToHtml().Length + report.ToJson().Length;
        ml.Model.Save(model, data.Schema, saved);
        return written + saved.Length;
    }

    /// <returns>How many people it scored.</returns>
    public static long OfScoring()
    {
        var ml = new MLContext(0);
        (ITransformer model, IDataView data) = Fit(ml);
        return ml.Causal().ScoreInBlocks(model, data, threads: 1).LongCount();
    }

    private static (ITransformer Model, IDataView Data) Fit(MLContext ml)
    {
        var columns = new CausalColumns();
        IDataView data = new DataViewBuilder(Rows)
            .AddSingles("x", row => MathF.Sin(row))
            .AddText(columns.Study, row => row < Rows / 2 ? "a" : "b")
            .AddText(columns.Treatment, row => row % 2 == 0 ? "0" : "1")
            .AddDoubles(columns.Label, row => Math.Sin(row) + Math.Cos(row * row))
            .Build();
        CovariateTransformer featurizer = ml.Causal().Transforms.FeaturizeCovariates(columns.Features, "x").Fit(data);
        var crossFit = new CrossFitOptions
        {
            Columns = columns,
            Learners = NuisanceLearners.ElasticNet,
            Folds = 2,
            Threads = 1,
        };
        var options = new MultiStudyRLearnerOptions { Effect = EffectForm.Linear };
        var trainer = ml.Causal().Trainers.MultiStudyRLearner(crossFit, options);
        return (featurizer.Append(trainer.Fit(featurizer.Transform(data))), data);
    }
}

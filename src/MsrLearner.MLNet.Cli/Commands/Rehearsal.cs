using Microsoft.ML;
using MsrLearner.MLNet.Reports;

namespace MsrLearner.MLNet.Cli;

/// <summary>
/// A toy fit, thrown away. Reading the files keeps one core busy, so another can meanwhile load and compile the code of
/// every later step, which would otherwise take a second of their time.
/// </summary>
internal static class Rehearsal
{
    private const int Rows = 120;

    private static int s_started;

    public static void StartOnce(int? threads)
    {
        if (
            Math.Min(threads ?? int.MaxValue, Environment.ProcessorCount) > 1
            && Interlocked.Exchange(ref s_started, 1) == 0
        )
        {
            Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
    }

    /// <returns>The length of all that it wrote.</returns>
    public static long Run()
    {
        var ml = new MLContext(0);
        var columns = new CausalColumns();
        IDataView data = new DataViewBuilder(Rows)
            .AddSingles("x", row => MathF.Sin(row))
            .AddText(columns.Study, row => row < Rows / 2 ? "a" : "b")
            .AddText(columns.Treatment, row => row % 2 == 0 ? "0" : "1")
            .AddDoubles(columns.Label, row => Math.Sin(row) + Math.Cos(row * row))
            .Build();
        CovariateTransformer featurizer = ml.Causal().Transforms.FeaturizeCovariates(columns.Features, "x").Fit(data);
        ITransformer model = featurizer.Append(
            ml.Causal()
                .Trainers.MultiStudyRLearner(
                    new CrossFitOptions
                    {
                        Columns = columns,
                        Learners = NuisanceLearners.ElasticNet,
                        Folds = 2,
                        Threads = 1,
                    },
                    new MultiStudyRLearnerOptions { Effect = EffectForm.Linear }
                )
                .Fit(featurizer.Transform(data))
        );
        var report = new EffectReport(model, data);
        using var saved = new MemoryStream();
        int written = report.ToHtml().Length + report.ToJson().Length;
        ml.Model.Save(model, data.Schema, saved);
        return written + saved.Length;
    }
}

using Microsoft.ML;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Trainers;

namespace MsrLearner.MLNet;

/// <summary>A whole R-learner in one step: cross-fitting, then the final stage, from one reading of the data.</summary>
/// <remarks>Reads the <see cref="CausalColumns"/>. Writes the <see cref="ScoreColumns"/>.</remarks>
public sealed class CrossFitAndTrainEstimator : IEstimator<MultiStudyRLearnerTransformer>
{
    private const double CrossFitShare = 0.7;

    private readonly MLContext _ml;
    private readonly CrossFitOptions _crossFit;
    private readonly RLearnerOptions _options;
    private readonly RLearnerTrainer _trainer;

    internal CrossFitAndTrainEstimator(
        MLContext ml,
        CrossFitOptions crossFit,
        RLearnerOptions options,
        RLearnerTrainer trainer
    )
    {
        crossFit.Validate();
        FitOptions.Require(
            options.Columns is null || options.Columns == crossFit.Columns,
            "In one call, the trainer's Columns",
            options.Columns,
            "left out: CrossFitOptions names them"
        );
        FitOptions.Require(
            options.ScoringMembershipColumnName is null,
            "In one call, ScoringMembershipColumnName",
            options.ScoringMembershipColumnName,
            "left out: chain the two stages to use it"
        );
        _ml = ml;
        _crossFit = crossFit;
        _options = options;
        _trainer = trainer;
    }

    /// <inheritdoc/>
    public MultiStudyRLearnerTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);

        // Whichever options carry a thread limit, a listener or a token, it is meant for the whole fit.
        using var either = CancellationTokenSource.CreateLinkedTokenSource(
            _crossFit.CancellationToken,
            _options.CancellationToken
        );
        IProgress<FitProgress>? listener = _crossFit.Progress ?? _options.Progress;
        int? threads = _crossFit.Threads ?? _options.Threads;
        CrossFitOptions firstStage = _crossFit with
        {
            Threads = threads,
            CancellationToken = either.Token,
            Progress = new StageProgress(listener, 0, CrossFitShare),
        };
        RLearnerOptions finalStage = _options with
        {
            Threads = threads,
            CancellationToken = either.Token,
            Progress = new StageProgress(listener, CrossFitShare, 1),
        };

        var reader = new SampleReader(input, _crossFit.Columns);
        CrossFitResult result = CrossFitStep.Run(reader, firstStage, _trainer.CheckArms, _options.Randomised);
        var work = new Work(finalStage);
        var record = CrossFitRecord.Of(result, _crossFit);
        return _trainer.Finish(
            input,
            result.Sample,
            result.Blanks,
            result.Values,
            record.Columns,
            record,
            new ScoringInput([record.Columns.Features], record.FeatureCount, 0, record.Membership),
            work
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        SampleReader.CheckSchema(inputSchema, _crossFit.Columns);
        return TrainerOutput.Shape(_ml, inputSchema, _options, _crossFit.Columns);
    }

    private sealed class StageProgress(IProgress<FitProgress>? listener, double from, double to)
        : IProgress<FitProgress>
    {
        public void Report(FitProgress value) =>
            listener?.Report(value with { Fraction = from + (to - from) * value.Fraction });
    }
}

using Microsoft.ML;

namespace MsrLearner.MLNet;

/// <summary>A final stage on cross-fitted columns.</summary>
/// <remarks>Reads the <see cref="CausalColumns"/> and the <see cref="CrossFitColumns"/>. Writes the <see cref="ScoreColumns"/>.</remarks>
public class RLearnerTrainer : IEstimator<MultiStudyRLearnerTransformer>
{
    private readonly MLContext _ml;
    private readonly RLearnerOptions _options;
    private readonly RLearnerMethod _method;

    internal RLearnerTrainer(MLContext ml, RLearnerOptions options, RLearnerMethod method)
    {
        options.Validate();
        (_ml, _options, _method) = (ml, options, method);
    }

    /// <inheritdoc/>
    public MultiStudyRLearnerTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        var work = new Work(_options);
        work.Report("Reading the cross-fitted columns", 0);
        CrossFitRecord? record = CrossFitTransformer.RecordOf(input.Schema, _options.CrossFitted);
        CausalColumns columns = _options.Columns ?? record?.Columns ?? new CausalColumns();
        var reader = new SampleReader(input, columns);
        var crossFitted = new CrossFittedReader(reader.Reader, _options.CrossFitted);
        string? secondName = _options.ScoringMembershipColumnName ?? (record is null ? null : CrossFitTransformer.FeaturesCopy);
        VectorColumn<float>? second = secondName is null ? null : reader.Reader.Features(secondName);
        Sample sample = reader.Read(work);
        NuisanceValues nuisances = crossFitted.ToValues(sample, work);
        record?.CheckAgainst(sample, columns);

        int width = sample.Features.Width;
        MembershipModel membership = _options.ScoringMembershipColumnName is { } supplied
            ? new SuppliedMembership(CrossFittedReader.Slots(sample, second!.SlotNames, second.Matrix.Width, supplied))
            : record?.Membership ?? MembershipFitter.Multinomial(new SplitData(sample, nuisances.Folds, new BasisBuilder(sample.Features), work), mayBend: true, mayRelax: true).ByFold[^1];
        ScoringInput scoring = second is null || sample.AllRows.All(row => sample.Features[row].SequenceEqual(second.Matrix[row]))
            ? new ScoringInput([columns.Features], width, 0, membership)
            : new ScoringInput([columns.Features, secondName!], width + second.Matrix.Width, width, membership);
        return Finish(sample, nuisances, record, scoring, work);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        CrossFittedReader.CheckSchema(inputSchema, _options.CrossFitted);
        if (_options.Columns is not null)
        {
            SampleReader.CheckSchema(inputSchema, _options.Columns);
        }

        return MultiStudyRLearnerTransformer.OutputShape(_ml, inputSchema, _options.Output);
    }

    internal MultiStudyRLearnerTransformer Finish(Sample sample, NuisanceValues nuisances, CrossFitRecord? record, ScoringInput scoring, Work work)
    {
        (ModelState state, EffectEvaluation evaluation) = FinalStage.Fit(sample, nuisances, record, scoring, _method, _options, work);
        var transformer = new MultiStudyRLearnerTransformer(_ml, state, evaluation, _options.Output);
        work.Report("Fitted", 1);
        return transformer;
    }
}

/// <summary>The multi-study R-learner on cross-fitted columns: fits every τ_k, and scores τ = Σ_k p_k τ_k.</summary>
/// <inheritdoc cref="RLearnerTrainer" path="/remarks"/>
public sealed class MultiStudyRLearnerTrainer : RLearnerTrainer
{
    internal MultiStudyRLearnerTrainer(MLContext ml, MultiStudyRLearnerOptions options)
        : base(ml, options, RLearnerMethod.MultiStudy(options))
    {
    }
}

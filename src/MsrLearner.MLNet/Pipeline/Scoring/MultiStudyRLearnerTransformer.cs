using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Scoring;

namespace MsrLearner.MLNet;

/// <summary>
/// A fitted R-learner. It needs only the features and adds the <see cref="ScoreColumns"/>. It loads back as a plain
/// <see cref="TransformerChain{TLastTransformer}"/>, from which <see cref="CausalCatalog.GetModel"/> recovers the
/// <see cref="Model"/>.
/// </summary>
public sealed class MultiStudyRLearnerTransformer : ITransformer
{
    private readonly ModelState _state;
    private readonly ScoringChain _steps;
    private readonly ITransformer _chain;

    // For features that come without the featuriser's notes.
    private readonly Lazy<ITransformer> _chainWithoutNotes;

    internal MultiStudyRLearnerTransformer(
        MLContext ml,
        ModelState state,
        EffectEvaluation evaluation,
        ScoreColumns output
    )
    {
        _state = state;
        _steps = new ScoringChain(ml, state, output);
        Model = new MultiStudyRLearnerModel(state);
        Evaluation = evaluation;
        string handle = SavedModel.Format.Handle(state);
        _chain = _steps.Fit(handle);
        _chainWithoutNotes = new(() => new ScoringChain(ml, state with { Blanks = null }, output).Fit(handle));
    }

    /// <summary>The coefficients and the summary of the fit.</summary>
    public MultiStudyRLearnerModel Model { get; }

    /// <summary>
    /// The checks and subgroup effects of the training rows, each judged by a fit without its fold. It holds those
    /// rows, and is not saved.
    /// </summary>
    public EffectEvaluation Evaluation { get; }

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        ChainFor(inputSchema).GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) =>
        ChainFor(inputSchema).GetRowToRowMapper(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return ChainFor(input.Schema).Transform(input);
    }

    void ICanSaveModel.Save(ModelSaveContext ctx) => AsSaved().Save(ctx);

    /// <summary>The stock steps that it is saved as.</summary>
    internal ITransformer AsSaved() =>
        _steps.Fit(SavedModel.Format.Encode(_state with { Summary = _state.Summary.WithoutQuotes() }));

    private ITransformer ChainFor(DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        foreach (string name in _state.Predictor.Input.Columns)
        {
            ColumnKind.Features.Find(schema, name, "feature");
        }

        bool lacksNotes = _state.Blanks?.NotesColumn is { } notes && schema.GetColumnOrNull(notes) is null;
        return lacksNotes ? _chainWithoutNotes.Value : _chain;
    }
}

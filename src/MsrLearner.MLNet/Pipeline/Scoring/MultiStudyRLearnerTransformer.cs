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
        _chain = _steps.Fit(SavedModel.Format.Handle(state));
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
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _chain.GetOutputSchema(Checked(inputSchema));

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) =>
        _chain.GetRowToRowMapper(Checked(inputSchema));

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Checked(input.Schema);
        return _chain.Transform(input);
    }

    void ICanSaveModel.Save(ModelSaveContext ctx) => _steps.Fit(SavedModel.Format.Encode(_state)).Save(ctx);

    internal static SchemaShape OutputShape(
        MLContext ml,
        SchemaShape input,
        RLearnerOptions options,
        CausalColumns? roles
    )
    {
        ScoreColumns output = options.Output;
        bool hasRule = options.Rule is not null;

        // The arms are not known until the rows are read, but several need a control to be named.
        bool mayHaveSeveralArms = roles?.ControlValue is not null;
        string[] byArm = mayHaveSeveralArms ? output.ByArm : [];
        string[] ofRule = hasRule ? [output.Recommended] : [];
        string[] names = [.. ScoringChain.Renames(output).Select(column => column.Name), .. byArm, .. ofRule];
        FitOptions.Require(
            names.Where(name => !string.IsNullOrWhiteSpace(name)).Distinct().Count() == names.Length,
            "Output",
            output,
            "all different names"
        );
        var shape = new SchemaShape(input.Where(column => column.Name != CrossFitTransformer.FeaturesCopy));
        shape = Shapes.With<EffectRow>(ml, shape, (output.Score, EffectRow.ScoreColumn));
        shape = Shapes.WithNamedSlots(ml, shape, [output.StudyEffects, output.Membership, .. byArm]);
        if (hasRule)
        {
            shape = Shapes.With<RuleRow>(ml, shape, (output.Recommended, RuleRow.RecommendedColumn));
        }

        return Shapes.With<UncertaintyRow>(ml, shape, ScoringChain.UncertaintyRenames(output));
    }

    private DataViewSchema Checked(DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        foreach (string name in _state.Predictor.Input.Columns)
        {
            ColumnKind.Features.Find(schema, name, "feature");
        }

        return schema;
    }
}

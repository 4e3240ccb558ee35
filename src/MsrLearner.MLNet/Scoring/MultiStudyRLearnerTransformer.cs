using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet;

/// <summary>
/// A fitted R-learner. It needs only the features and adds the <see cref="ScoreColumns"/>. It loads back as a plain
/// <see cref="TransformerChain{TLastTransformer}"/>, from which <see cref="CausalCatalog.GetModel"/> recovers the <see cref="Model"/>.
/// </summary>
public sealed class MultiStudyRLearnerTransformer : ITransformer
{
    private readonly ModelState _state;
    private readonly ITransformer _chain;

    internal MultiStudyRLearnerTransformer(MLContext ml, IDataView data, ModelState state, EffectEvaluation evaluation, ScoreColumns output)
    {
        _state = state;
        Model = new MultiStudyRLearnerModel(state);
        Evaluation = evaluation;
        string[] inputs = state.Predictor.Input.Columns;
        List<IEstimator<ITransformer>> steps =
        [
            .. StateColumn.Add(ml, state),
            inputs.Length == 1 ? ml.Transforms.CopyColumns(ScoringRow.InputColumn, inputs[0]) : ml.Transforms.Concatenate(ScoringRow.InputColumn, inputs),
            ml.Transforms.CustomMapping(new EffectMapping().GetMapping(), EffectMapping.Contract),
            ml.Transforms.CustomMapping(new UncertaintyMapping().GetMapping(), UncertaintyMapping.Contract),
            .. Renames(output).Select(column => ml.Transforms.CopyColumns(column.Name, column.Source)),
            ml.Transforms.DropColumns([.. StateColumn.Names, ScoringRow.InputColumn, .. Renames(output).Select(column => column.Source)]),
        ];
        _chain = StateColumn.Fit(steps, data);
    }

    /// <summary>The coefficients and the summary of the fit.</summary>
    public MultiStudyRLearnerModel Model { get; }

    /// <summary>The checks and subgroup effects of the training rows, each judged by a fit without its fold. It holds those rows, and is not saved.</summary>
    public EffectEvaluation Evaluation { get; }

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _chain.GetOutputSchema(Checked(inputSchema));

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _chain.GetRowToRowMapper(Checked(inputSchema));

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Checked(input.Schema);
        return _chain.Transform(input);
    }

    void ICanSaveModel.Save(ModelSaveContext ctx)
    {
        if (_state.Embedded.FirstOrDefault(learner => learner.SaveFailure is not null)?.SaveFailure is { } failure)
        {
            throw new InvalidOperationException($"The model holds a learner that ML.NET cannot save: {failure.Message}", failure);
        }

        _chain.Save(ctx);
    }

    internal static SchemaShape OutputShape(MLContext ml, SchemaShape input, ScoreColumns output)
    {
        (string Name, string Source)[] columns = Renames(output);
        FitOptions.Require(
            columns.Select(column => column.Name).Where(name => !string.IsNullOrWhiteSpace(name)).Distinct().Count() == columns.Length,
            "Output", output, "seven different names");
        return Shapes.With<UncertaintyRow>(ml, Shapes.With<EffectRow>(ml, input, columns[..3]), columns[3..]);
    }

    private static (string Name, string Source)[] Renames(ScoreColumns output) =>
    [
        (output.Score, EffectRow.ScoreColumn),
        (output.StudyEffects, EffectRow.StudyEffectsColumn),
        (output.Membership, EffectRow.MembershipColumn),
        (output.StandardError, UncertaintyRow.StandardErrorColumn),
        (output.Lower, UncertaintyRow.LowerColumn),
        (output.Upper, UncertaintyRow.UpperColumn),
        (output.OutsideTraining, UncertaintyRow.OutsideTrainingColumn),
    ];

    private DataViewSchema Checked(DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        Array.ForEach(_state.Predictor.Input.Columns, name => ColumnKind.Features.Find(schema, name, "feature"));
        return schema;
    }
}

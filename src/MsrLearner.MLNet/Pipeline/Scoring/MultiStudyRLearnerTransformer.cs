using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Pipeline.Scoring;

namespace MsrLearner.MLNet;

/// <summary>
/// A fitted R-learner. It needs only the features and adds the <see cref="ScoreColumns"/>. It loads back as a plain
/// <see cref="TransformerChain{TLastTransformer}"/>, from which <see cref="CausalCatalog.GetModel"/> recovers the <see cref="Model"/>.
/// </summary>
public sealed class MultiStudyRLearnerTransformer : ITransformer
{
    private readonly MLContext _ml;
    private readonly ModelState _state;
    private readonly ScoreColumns _output;
    private readonly ITransformer _chain;

    internal MultiStudyRLearnerTransformer(MLContext ml, ModelState state, EffectEvaluation evaluation, ScoreColumns output)
    {
        (_ml, _state, _output) = (ml, state, output);
        Model = new MultiStudyRLearnerModel(state);
        Evaluation = evaluation;
        _chain = Chain(SavedModel.Format.Handle(state));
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

    void ICanSaveModel.Save(ModelSaveContext ctx) => Chain(SavedModel.Format.Encode(_state)).Save(ctx);

    internal static SchemaShape OutputShape(MLContext ml, SchemaShape input, ScoreColumns output, bool hasRule, bool mayHaveSeveralArms)
    {
        (string Name, string Source)[] columns = Renames(output);
        string[] names = [.. columns.Select(column => column.Name), .. mayHaveSeveralArms ? output.ByArm : [], .. hasRule ? new[] { output.Recommended } : []];
        FitOptions.Require(
            names.Where(name => !string.IsNullOrWhiteSpace(name)).Distinct().Count() == names.Length,
            "Output", output, "all different names");
        input = new SchemaShape(input.Where(column => column.Name != CrossFitTransformer.FeaturesCopy));
        input = Shapes.With<EffectRow>(ml, input, columns[0]);
        input = Shapes.WithNamedSlots(ml, input, [output.StudyEffects, output.Membership, .. mayHaveSeveralArms ? output.ByArm : []]);
        input = !hasRule ? input : Shapes.With<RuleRow>(ml, input, (output.Recommended, RuleRow.RecommendedColumn));
        return Shapes.With<UncertaintyRow>(ml, input, columns[3..]);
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

    internal ITransformer Chain(string stateText)
    {
        string[] inputs = _state.Predictor.Input.Columns;
        string[] scratch = [.. StateColumn.Names, ScoringRow.InputColumn, .. StudySlots.Scratch(_state.Studies, _output.StudyEffects, _output.Membership), .. ArmScratch()];

        // A second trainer in the chain can do without the copy only if this one could.
        string[] spent = inputs.Contains(CrossFitTransformer.FeaturesCopy) ? [] : [CrossFitTransformer.FeaturesCopy];
        TransformsCatalog transforms = _ml.Transforms;
        return StateColumn.Fit(
            [
                .. StateColumn.Add(_ml, stateText),
                inputs.Length == 1 ? transforms.CopyColumns(ScoringRow.InputColumn, inputs[0]) : transforms.Concatenate(ScoringRow.InputColumn, inputs),
                transforms.CustomMapping(new EffectMapping().GetMapping(), EffectMapping.Contract),
                transforms.CustomMapping(new UncertaintyMapping().GetMapping(), UncertaintyMapping.Contract),
                transforms.CopyColumns(_output.Score, EffectRow.ScoreColumn),
                .. StudySlots.Steps(transforms, _state.Studies, _output.StudyEffects, _output.Membership),
                .. ArmSteps(transforms),
                .. RuleSteps(transforms),
                .. Renames(_output)[3..].Select(column => transforms.CopyColumns(column.Name, column.Source)),

                // Dropping a column that is absent is an error, so it is written first.
                .. spent.Select(name => transforms.CopyColumns(name, StateColumn.Key)),
                transforms.DropColumns([.. scratch.Distinct(), .. spent, .. Renames(_output).Select(column => column.Source)]),
            ],
            new ArrayDataView(0, Array.ConvertAll(inputs, name => ArrayColumn.Vector<float>(name, NumberDataViewType.Single, 1, (_, _) => { }))));
    }

    private IEnumerable<IEstimator<ITransformer>> ArmSteps(TransformsCatalog transforms)
    {
        string[] arms = [.. Model.Arms.Skip(1)];
        return arms.Length == 1 ? [] : ArmsRow.Columns.Zip(_output.ByArm).Chunk(2).SelectMany(pair => (IEstimator<ITransformer>[])
        [
            transforms.CopyColumns(EffectRow.StudyEffectsColumn, pair[0].First),
            transforms.CopyColumns(EffectRow.MembershipColumn, pair[1].First),
            .. StudySlots.Steps(transforms, arms, pair[0].Second, pair[1].Second),
        ]).Prepend(transforms.CustomMapping(new ArmsMapping().GetMapping(), ArmsMapping.Contract));
    }

    private IEstimator<ITransformer>[] RuleSteps(TransformsCatalog transforms) => _state.Rule is null ? [] :
    [
        transforms.CustomMapping(new RuleMapping().GetMapping(), RuleMapping.Contract),
        transforms.CopyColumns(_output.Recommended, RuleRow.RecommendedColumn),
        transforms.DropColumns(RuleRow.RecommendedColumn),
    ];

    private IEnumerable<string> ArmScratch() => Model.Arms.Count == 2
        ? []
        : [.. ArmsRow.Columns, .. _output.ByArm.Chunk(2).SelectMany(pair => StudySlots.Scratch([.. Model.Arms.Skip(1)], pair[0], pair[1]))];

    private DataViewSchema Checked(DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        Array.ForEach(_state.Predictor.Input.Columns, name => ColumnKind.Features.Find(schema, name, "feature"));
        return schema;
    }
}

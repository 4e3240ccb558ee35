using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>The stock ML.NET steps that carry a fitted state and score with it.</summary>
internal sealed class ScoringChain(MLContext ml, ModelState state, ScoreColumns output)
{
    private readonly NamedVectors? _armVectors = NamedVectors.OfEffects(state.Arms, output);
    private readonly OutcomeColumns? _outcomes = state.Untreated is null ? null : new(state.Arms, output);

    public static (string Name, string Source)[] Renames(ScoreColumns output) =>
        [
            (output.Score, EffectRow.ScoreColumn),
            (output.StudyEffects, EffectRow.StudyEffectsColumn),
            (output.Membership, EffectRow.MembershipColumn),
            .. UncertaintyRenames(output),
            .. SupportRenames(output),
            (output.WorthMeasuring, WorthMeasuringRow.Column),
        ];

    public static (string Name, string Source)[] SupportRenames(ScoreColumns output) =>
        [(output.OutsideFields, SupportRow.FieldsColumn), (output.UnsupportedArms, SupportRow.ArmsColumn)];

    public static ArrayColumn EmptyVector(string name) =>
        ArrayColumn.Vector<float>(name, NumberDataViewType.Single, 1, (_, _) => { });

    public static (string Name, string Source)[] UncertaintyRenames(ScoreColumns output) =>
        [
            (output.StandardError, UncertaintyRow.StandardErrorColumn),
            (output.Lower, UncertaintyRow.LowerColumn),
            (output.Upper, UncertaintyRow.UpperColumn),
            (output.OutsideTraining, UncertaintyRow.OutsideTrainingColumn),
        ];

    /// <param name="stateText">The state as it is saved, or a handle to it.</param>
    public ITransformer Fit(string stateText)
    {
        string[] inputs = state.Predictor.Input.Columns;
        TransformsCatalog transforms = ml.Transforms;
        IEstimator<ITransformer>[] steps =
        [
            .. StateColumn.Add(ml, stateText),
            inputs.Length == 1
                ? transforms.CopyColumns(ScoringRow.InputColumn, inputs[0])
                : transforms.Concatenate(ScoringRow.InputColumn, inputs),
            .. BlankMapping.Steps(transforms, state),
            transforms.CustomMapping(new EffectMapping().GetMapping(), EffectMapping.Contract),
            transforms.CustomMapping(new UncertaintyMapping().GetMapping(), UncertaintyMapping.Contract),
            transforms.CustomMapping(new SupportMapping().GetMapping(), SupportMapping.Contract),
            transforms.CustomMapping(new WorthMeasuringMapping().GetMapping(), WorthMeasuringMapping.Contract),
            transforms.CopyColumns(output.Score, EffectRow.ScoreColumn),
            .. StudySlots.Steps(transforms, state.Studies, output.StudyEffects, output.Membership),
            .. ArmSteps(transforms),
            .. OutcomeSteps(transforms),
            .. RuleSteps(transforms),
            .. UncertaintyRenames(output)
                .Concat(SupportRenames(output))
                .Select(column => transforms.CopyColumns(column.Name, column.Source)),
            transforms.CopyColumns(output.WorthMeasuring, WorthMeasuringRow.Column),
            .. TidyingSteps(transforms, inputs),
        ];
        var noRows = new ArrayDataView(0, [.. inputs.Select(EmptyVector), .. BlankMapping.EmptyInputs(state)]);
        return StateColumn.Fit(steps, noRows);
    }

    private IEstimator<ITransformer>[] ArmSteps(TransformsCatalog transforms) =>
        _armVectors is null
            ? []
            :
            [
                transforms.CustomMapping(new ArmsMapping().GetMapping(), ArmsMapping.Contract),
                .. _armVectors.Steps(transforms),
            ];

    private IEnumerable<IEstimator<ITransformer>> OutcomeSteps(TransformsCatalog transforms)
    {
        if (_outcomes is null)
        {
            return [];
        }

        // Two arms have no vector of effects yet.
        IEstimator<ITransformer>[] effects = _armVectors is null
            ? [transforms.Concatenate(ArmsRow.EffectsColumn, EffectRow.ScoreColumn)]
            : [];
        return
        [
            .. effects,
            transforms.CustomMapping(new OutcomesMapping().GetMapping(), OutcomesMapping.Contract),
            .. _outcomes.Steps(transforms),
        ];
    }

    private IEnumerable<IEstimator<ITransformer>> RuleSteps(TransformsCatalog transforms)
    {
        if (state.Rule is null)
        {
            yield break;
        }

        yield return transforms.CustomMapping(new RuleMapping().GetMapping(), RuleMapping.Contract);
        yield return transforms.CopyColumns(output.Recommended, RuleRow.RecommendedColumn);
        yield return transforms.DropColumns(RuleRow.RecommendedColumn);
    }

    private IEstimator<ITransformer>[] TidyingSteps(TransformsCatalog transforms, string[] inputs)
    {
        string[] scratch =
        [
            .. StateColumn.Names,
            ScoringRow.InputColumn,
            .. BlankMapping.Scratch(state),
            .. StudySlots.Scratch(state.Studies, output.StudyEffects, output.Membership),
            .. _armVectors?.Scratch ?? [],
            .. _outcomes?.Scratch ?? [],
        ];

        // A second trainer in the chain can do without the copy only if this one could.
        string[] spent = inputs.Contains(CrossFitTransformer.FeaturesCopy) ? [] : [CrossFitTransformer.FeaturesCopy];
        string[] dropped = [.. scratch.Union(spent).Union(Renames(output).Select(column => column.Source))];

        // Dropping a column that is absent is an error, so it is written first.
        return
        [
            .. spent.Select(name => transforms.CopyColumns(name, StateColumn.Key)),
            transforms.DropColumns(dropped),
        ];
    }
}

using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>The stock ML.NET steps that carry a fitted state and score with it.</summary>
internal sealed class ScoringChain(MLContext ml, ModelState state, ScoreColumns output)
{
    // The slots of the per-arm columns, which a model of two arms does not have.
    private readonly string[] _armSlots = state.Arms.AreSeveral ? state.Arms.ListedNames[1..] : [];

    public static (string Name, string Source)[] Renames(ScoreColumns output) =>
        [
            (output.Score, EffectRow.ScoreColumn),
            (output.StudyEffects, EffectRow.StudyEffectsColumn),
            (output.Membership, EffectRow.MembershipColumn),
            .. UncertaintyRenames(output),
        ];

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
            transforms.CustomMapping(new EffectMapping().GetMapping(), EffectMapping.Contract),
            transforms.CustomMapping(new UncertaintyMapping().GetMapping(), UncertaintyMapping.Contract),
            transforms.CopyColumns(output.Score, EffectRow.ScoreColumn),
            .. StudySlots.Steps(transforms, state.Studies, output.StudyEffects, output.Membership),
            .. ArmSteps(transforms),
            .. RuleSteps(transforms),
            .. UncertaintyRenames(output).Select(column => transforms.CopyColumns(column.Name, column.Source)),
            .. TidyingSteps(transforms, inputs),
        ];
        var noRows = new ArrayDataView(0, Array.ConvertAll(inputs, EmptyVector));
        return StateColumn.Fit(steps, noRows);
    }

    private static ArrayColumn EmptyVector(string name) =>
        ArrayColumn.Vector<float>(name, NumberDataViewType.Single, 1, (_, _) => { });

    private IEnumerable<IEstimator<ITransformer>> ArmSteps(TransformsCatalog transforms)
    {
        if (_armSlots.Length == 0)
        {
            yield break;
        }

        yield return transforms.CustomMapping(new ArmsMapping().GetMapping(), ArmsMapping.Contract);

        // StudySlots names the slots of two vectors at a time.
        foreach ((string[] sources, string[] names) in ArmsRow.Columns.Chunk(2).Zip(output.ByArm.Chunk(2)))
        {
            yield return transforms.CopyColumns(EffectRow.StudyEffectsColumn, sources[0]);
            yield return transforms.CopyColumns(EffectRow.MembershipColumn, sources[1]);
            foreach (IEstimator<ITransformer> step in StudySlots.Steps(transforms, _armSlots, names[0], names[1]))
            {
                yield return step;
            }
        }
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
            .. StudySlots.Scratch(state.Studies, output.StudyEffects, output.Membership),
            .. ArmScratch(),
        ];

        // A second trainer in the chain can do without the copy only if this one could.
        string[] spent = inputs.Contains(CrossFitTransformer.FeaturesCopy) ? [] : [CrossFitTransformer.FeaturesCopy];
        string[] dropped = [.. scratch.Distinct(), .. spent, .. Renames(output).Select(column => column.Source)];

        // Dropping a column that is absent is an error, so it is written first.
        return
        [
            .. spent.Select(name => transforms.CopyColumns(name, StateColumn.Key)),
            transforms.DropColumns(dropped),
        ];
    }

    private IEnumerable<string> ArmScratch()
    {
        if (_armSlots.Length == 0)
        {
            return [];
        }

        IEnumerable<string[]> pairs = output.ByArm.Chunk(2);
        return [.. ArmsRow.Columns, .. pairs.SelectMany(pair => StudySlots.Scratch(_armSlots, pair[0], pair[1]))];
    }
}

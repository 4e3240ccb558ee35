using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>
/// Puts the steps for a site's effects into a fitted pipeline. They follow the step that carries the learner's state,
/// so that it is saved only once.
/// </summary>
internal static class SiteChain
{
    /// <summary>The pipeline with these steps for its last learner, in place of any that it had.</summary>
    public static ITransformer With(MLContext ml, ITransformer pipeline, ModelState state, SiteChoice sites)
    {
        List<ITransformer> steps = [.. StateColumn.Flatten(pipeline)];
        if (sites.IsMix && !steps.Exists(IsSiteMapping))
        {
            return pipeline;
        }

        int fitted = steps.FindLastIndex(step => step is MultiStudyRLearnerTransformer);
        if (fitted >= 0)
        {
            ITransformer asSaved = ((MultiStudyRLearnerTransformer)steps[fitted]).AsSaved();
            steps = [.. steps[..fitted], .. StateColumn.Flatten(asSaved), .. steps[(fitted + 1)..]];
        }

        int start =
            StateColumn.Find([.. steps]).Last(found => SavedModel.Format.Matches(found.Text)).Step + StateColumn.Steps;
        if (steps.FindIndex(start, IsSiteMapping) >= 0)
        {
            int last = steps.FindIndex(start, step => step is ColumnSelectingTransformer);
            steps.RemoveRange(start, last + 1 - start);
        }

        steps.InsertRange(start, sites.IsMix ? [] : StateColumn.Flatten(Fit(ml, state, sites)));
        return new TransformerChain<ITransformer>([.. steps]);
    }

    private static bool IsSiteMapping(ITransformer step) =>
        step is CustomMappingTransformer<NewSiteRow, SiteRow> or CustomMappingTransformer<NamedSiteRow, SiteRow>;

    private static IEstimator<ITransformer> OutcomeMapping(TransformsCatalog transforms, SiteChoice sites) =>
        sites.ColumnName is null
            ? transforms.CustomMapping(new NewSiteOutcomesMapping().GetMapping(), NewSiteOutcomesMapping.Contract)
            : transforms.CustomMapping(new NamedSiteOutcomesMapping().GetMapping(), NamedSiteOutcomesMapping.Contract);

    private static ITransformer Fit(MLContext ml, ModelState state, SiteChoice sites)
    {
        _ = state.SpreadForSites();
        TransformsCatalog transforms = ml.Transforms;
        string features = state.Predictor.Input.Columns[0];
        List<IEstimator<ITransformer>> steps =
        [
            transforms.CopyColumns(ScoringRow.InputColumn, features),
            .. BlankMapping.Steps(transforms, state),
        ];
        List<string> scratch = [ScoringRow.InputColumn, .. BlankMapping.Scratch(state), .. ArmsRow.Columns];
        List<ArrayColumn> inputs =
        [
            ScoringChain.EmptyVector(features),
            .. BlankMapping.EmptyInputs(state),
            .. StateColumn.Empty(),
        ];
        if (sites.ColumnName is { } named)
        {
            steps.Add(transforms.CopyColumns(NamedSiteRow.SiteColumn, named));
            steps.Add(transforms.CustomMapping(new NamedSiteMapping().GetMapping(), NamedSiteMapping.Contract));
            scratch.Add(NamedSiteRow.SiteColumn);
            inputs.Add(ArrayColumn.Scalar(named, TextDataViewType.Instance, _ => ReadOnlyMemory<char>.Empty));
        }
        else
        {
            steps.Add(transforms.CustomMapping(new NewSiteMapping().GetMapping(), NewSiteMapping.Contract));
        }

        if (NamedVectors.OfEffects(state.Arms, SiteColumns.AsScoreColumns) is { } vectors)
        {
            steps.AddRange(vectors.Steps(transforms));
            scratch.AddRange(vectors.Scratch);
        }

        if (state.Untreated is not null)
        {
            var outcomes = new OutcomeColumns(state.Arms, SiteColumns.AsScoreColumns);
            steps.AddRange([OutcomeMapping(transforms, sites), .. outcomes.Steps(transforms)]);
            scratch.AddRange(outcomes.Scratch);
        }

        steps.Add(transforms.DropColumns([.. scratch.Distinct()]));
        return StateColumn.Fit(steps, new ArrayDataView(0, [.. inputs]));
    }
}

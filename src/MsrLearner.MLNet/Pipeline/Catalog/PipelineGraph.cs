using Microsoft.ML;
using MsrLearner.MLNet.Method.Export;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>Turns a pipeline of this library's own steps into a graph.</summary>
internal static class PipelineGraph
{
    public static ScoringGraph Of(CausalCatalog causal, ITransformer pipeline, SiteChoice sites, bool usesCodes)
    {
        ModelState state = causal.GetModel(pipeline).State;
        var graph = new GraphBuilder { UsesCodes = usesCodes };
        ScoringInput input = state.Predictor.Input;
        IReadOnlyList<Covariate>? covariates = causal.GetCovariates(pipeline)?.Covariates;
        if (covariates is [])
        {
            throw new InvalidInputException(
                "The model has no covariates, so it gives everyone the same effect and there is nothing to export."
            );
        }

        if (input.Membership is LearnedMembership learned)
        {
            throw GraphBuilder.CannotExport("membership", learned.Learner);
        }

        float[] means = RequireOwnStepsOnly(causal, pipeline, state, covariates);
        (Node features, Dictionary<string, Node> isMissing) = covariates is null
            ? (graph.Input(input.Columns[0], typeof(float), state.Features.Length).As(typeof(double)), [])
            : CovariateGraph.Of(graph, covariates, means);
        int otherWidth = input.Width - state.Features.Length;
        IEnumerable<Node> others = input
            .Columns.Skip(1)
            .Select(name => graph.Input(name, typeof(float), otherWidth).As(typeof(double)));
        var model = new ModelGraph(
            state,
            graph.Join(1, [features, .. others]),
            state.Blanks?.NotesColumn is null ? [] : isMissing
        );
        model.AddOutputs(OwnStudy(graph, features, state, sites));
        return graph.Build();
    }

    /// <returns>People by studies: 1 for a person's own, and all 0 in a new one. Null for the mix.</returns>
    private static Node? OwnStudy(GraphBuilder graph, Node features, ModelState state, SiteChoice sites)
    {
        if (sites.ColumnName is not { } column)
        {
            return sites.IsMix ? null : features.Pick([0]) * graph.Row(new double[state.Studies.Length]);
        }

        FitOptions.Require(
            !graph.HasInput(column),
            "The study column",
            $"'{column}'",
            "none of the model's own inputs"
        );
        return graph.Join(1, state.Studies.Select(LevelInput.Of(graph, column, state.Studies).Is));
    }

    /// <summary>
    /// Pushes made-up people through the pipeline, since a loaded one does not say which steps are whose.
    /// </summary>
    /// <returns>The features of a person whose every number is missing.</returns>
    private static float[] RequireOwnStepsOnly(
        CausalCatalog causal,
        ITransformer pipeline,
        ModelState state,
        IReadOnlyList<Covariate>? covariates
    )
    {
        var people = new MadeUpPeople(state.Predictor.Input, state.Features.Length, covariates);
        IDataView rows = people.View();
        const string Message =
            "The pipeline has steps of its own before the R-learner, which cannot be exported. "
            + "Export one that has only FeaturizeCovariates and the learner, or only the learner.";
        try
        {
            IReadOnlyList<float[]> seen = causal.GetFeatures(pipeline, rows);
            bool isOwn =
                !state.Predictor.Input.Columns.Contains(CrossFitTransformer.FeaturesCopy)
                && people.AreOnlyFeaturised(seen);
            return isOwn ? seen[0] : throw new InvalidInputException(Message);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            throw new InvalidInputException(Message, error);
        }
    }
}

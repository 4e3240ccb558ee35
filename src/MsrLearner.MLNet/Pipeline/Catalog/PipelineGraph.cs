using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Export;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>Turns a pipeline of this library's own steps into a graph.</summary>
internal static class PipelineGraph
{
    public static ScoringGraph Of(CausalCatalog causal, ITransformer pipeline)
    {
        ModelState state = causal.GetModel(pipeline).State;
        var graph = new GraphBuilder();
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
        Node features = covariates is null
            ? graph.Input(input.Columns[0], typeof(float), state.Features.Length).As(typeof(double))
            : CovariateGraph.Features(graph, covariates, means);
        int otherWidth = input.Width - state.Features.Length;
        IEnumerable<Node> others = input
            .Columns.Skip(1)
            .Select(name => graph.Input(name, typeof(float), otherWidth).As(typeof(double)));
        new ModelGraph(state, graph.Join(1, [features, .. others])).AddOutputs();
        return graph.Build();
    }

    /// <summary>Pushes made-up people through the pipeline, since a loaded one does not say which steps are whose.</summary>
    /// <returns>The features of a person whose every number is missing.</returns>
    private static float[] RequireOwnStepsOnly(
        CausalCatalog causal,
        ITransformer pipeline,
        ModelState state,
        IReadOnlyList<Covariate>? covariates
    )
    {
        const int People = 4;
        (ScoringInput input, int width) = (state.Predictor.Input, state.Features.Length);
        float Probe(int row, int slot) =>
            row == 0 && covariates is not null ? float.NaN : (row % 2 == 0 ? -7.25f : 311.5f) * row + slot;
        Covariate[] numbers = [.. (covariates ?? []).Where(covariate => !covariate.IsText)],
            texts = [.. (covariates ?? []).Except(numbers)];
        void Fill(int row, Span<float> values)
        {
            for (int slot = 0; slot < values.Length; slot++)
            {
                values[slot] = Probe(row + 1, slot);
            }
        }

        var people = new ArrayDataView(
            People,
            [
                .. numbers.Select(
                    (covariate, j) =>
                        ArrayColumn.Scalar(covariate.Name, NumberDataViewType.Single, row => Probe(row, j))
                ),
                .. texts.Select(covariate =>
                    ArrayColumn.Scalar(covariate.Name, TextDataViewType.Instance, row =>
                        LevelOf(covariate.Name, row).AsMemory()
                    )
                ),
                .. input
                    .Columns.Select(
                        (name, c) =>
                            ArrayColumn.Vector<float>(
                                name,
                                NumberDataViewType.Single,
                                c == 0 ? width : input.Width - width,
                                Fill
                            )
                    )
                    .Skip(covariates is null ? 0 : 1),
            ]
        );
        string LevelOf(string text, int row)
        {
            IReadOnlyList<string> levels = texts.First(covariate => covariate.Name == text).Levels;
            return levels[row % levels.Count];
        }

        float Featurised(int row, FeatureSlot slot, int index) =>
            slot.Role switch
            {
                FeatureRole.Value => Probe(row, index),
                FeatureRole.Level when slot.Level == LevelOf(slot.Covariate, row) => 1,
                _ => 0,
            };

        IEnumerable<float> Expected(int row) =>
            covariates is null
                ? Enumerable.Range(0, width).Select(slot => Probe(row + 1, slot))
                : FeatureSlot.Of(covariates).Select((slot, index) => Featurised(row, slot, index));
        const string Message =
            "The pipeline has steps of its own before the R-learner, which cannot be exported. Export one that has only FeaturizeCovariates and the learner, or only the learner.";
        try
        {
            IReadOnlyList<float[]> seen = causal.GetFeatures(pipeline, people);
            bool isOwn =
                !input.Columns.Contains(CrossFitTransformer.FeaturesCopy)
                && Enumerable.Range(1, People - 1).All(row => seen[row].Take(width).SequenceEqual(Expected(row)));
            return isOwn ? seen[0] : throw new InvalidInputException(Message);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            throw new InvalidInputException(Message, error);
        }
    }
}

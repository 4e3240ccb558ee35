using MsrLearner.MLNet.Method.Graphs;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>The featuriser as a graph: from raw covariates to features.</summary>
internal static class CovariateGraph
{
    /// <param name="graph">Gets an input for each covariate, and the output "imputed".</param>
    /// <param name="covariates">In the featuriser's order.</param>
    /// <param name="means">What stands in for each number that is missing.</param>
    /// <returns>The features, and by covariate whether it is missing.</returns>
    public static (Node Features, Dictionary<string, Node> IsMissing) Of(
        GraphBuilder graph,
        IReadOnlyList<Covariate> covariates,
        float[] means
    )
    {
        Dictionary<string, Input> inputs = covariates.ToDictionary(
            covariate => covariate.Name,
            covariate => new Input(graph, covariate)
        );
        Node imputed = graph.Join(1, inputs.Values.Select(input => input.IsImputed())).Sum();
        graph.Output("imputed", typeof(bool), imputed.With("Greater", imputed.Number(0)));

        // The numbers come first, so a number's slot is also its place among the means.
        Node Feature(FeatureSlot slot, int index) =>
            slot.Role switch
            {
                FeatureRole.Value => inputs[slot.Covariate].NumberOr(means[index]),
                FeatureRole.Level => inputs[slot.Covariate].Levels[slot.Level!],
                _ => inputs[slot.Covariate].IsMissing,
            };

        Node features = graph.Join(1, FeatureSlot.Of(covariates).Select(Feature));
        return (features, inputs.ToDictionary(input => input.Key, input => input.Value.IsMissing));
    }

    /// <summary>One covariate's input, and flags of 0 or 1 made from it.</summary>
    private sealed class Input
    {
        // Null for text.
        private readonly Node? _number;

        public Input(GraphBuilder graph, Covariate covariate)
        {
            if (covariate.IsText)
            {
                var text = LevelInput.Of(graph, covariate.Name, covariate.Levels);
                IsMissing = text.IsMissing;
                Levels = covariate.Levels.ToDictionary(level => level, level => text.Is(level) * (1 - text.IsMissing));
                return;
            }

            _number = graph.Input(covariate.Name, typeof(float)).As(typeof(double));
            IsMissing = _number.Value.With("IsNaN").As(typeof(double));
        }

        public Dictionary<string, Node> Levels { get; } = [];

        public Node IsMissing { get; }

        public Node NumberOr(float mean) => IsMissing.Choose(IsMissing.Number(mean), _number!.Value);

        // A level that was never seen is imputed too.
        public Node IsImputed() => _number is null ? 1 - IsMissing.Graph.Join(1, Levels.Values).Sum() : IsMissing;
    }
}

using System.Text;
using MsrLearner.MLNet.Method.Graphs;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>The featuriser as a graph: from raw covariates to features.</summary>
internal static class CovariateGraph
{
    private const string Space = @"[\s\v\x{85}\p{Z}]";

    // For each letter, the others that are taken as it, such as ² for 2.
    private static readonly Lazy<ILookup<string, int>> s_variants = new(() =>
        Enumerable
            .Range(0xA0, 0xFFFE - 0xA0)
            .Where(code => !char.IsSurrogate((char)code))
            .ToLookup(code => CovariateEncoding.Level($"{(char)code}"))
    );

    /// <param name="graph">Gets an input for each covariate, and the output "imputed".</param>
    /// <param name="covariates">In the featuriser's order.</param>
    /// <param name="means">What stands in for each number that is missing.</param>
    public static Node Features(GraphBuilder graph, IReadOnlyList<Covariate> covariates, float[] means)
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
                _ => inputs[slot.Covariate].IsMissing(),
            };

        return graph.Join(1, FeatureSlot.Of(covariates).Select(Feature));
    }

    // A regular expression for the spellings of a level, since ONNX can neither fold case portably nor normalise.
    private static string Pattern(string level) => string.Concat(level.EnumerateRunes().Select(Pattern));

    private static string Pattern(Rune letter)
    {
        IEnumerable<int> spellings = s_variants.Value[$"{letter}"].Append(letter.Value).Distinct();
        string any = string.Concat(spellings.Select(code => $@"\x{{{code:X}}}"));
        return letter == new Rune(' ') ? $"{Space}+" : $"[{any}]";
    }

    /// <summary>One covariate's input, and flags of 0 or 1 made from it.</summary>
    private sealed class Input
    {
        private readonly Node _node;
        private readonly bool _isText;

        public Input(GraphBuilder graph, Covariate covariate)
        {
            _isText = covariate.IsText;
            _node = graph.Input(covariate.Name, _isText ? typeof(string) : typeof(float));
            Levels = covariate.Levels.ToDictionary(level => level, level => Matches(Pattern(level)));
        }

        public Dictionary<string, Node> Levels { get; }

        public Node NumberOr(float mean) =>
            _node.With("IsNaN").With("Where", _node.Number(mean), _node.As(typeof(double)));

        public Node IsMissing() => _isText ? Matches(@"|\.|na|n/a|nan|null") : _node.With("IsNaN").As(typeof(double));

        // A level that was never seen is imputed too.
        public Node IsImputed() => _isText ? 1 - _node.Graph.Join(1, Levels.Values).Sum() : IsMissing();

        private Node Matches(string pattern) =>
            _node
                .Graph.Apply("RegexFullMatch", [_node], ("pattern", $"(?i){Space}*(?:{pattern}){Space}*"))
                .As(typeof(double));
    }
}

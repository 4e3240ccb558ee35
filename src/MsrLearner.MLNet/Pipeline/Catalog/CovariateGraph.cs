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
        List<Node> numbers = [],
            indicators = [],
            gaps = [],
            imputed = [];
        foreach (
            (Covariate covariate, Node input) in covariates
                .Select(one => (one, graph.Input(one.Name, one.IsText ? typeof(string) : typeof(float))))
                .ToArray()
        )
        {
            Node Matches(string pattern) =>
                graph
                    .Apply("RegexFullMatch", [input], ("pattern", $"(?i){Space}*(?:{pattern}){Space}*"))
                    .As(typeof(double));
            if (covariate.IsText)
            {
                Node[] levels = [.. covariate.Levels.Select(level => Matches(Pattern(level)))];
                indicators.AddRange([
                    .. levels[1..],
                    .. covariate.HadMissing ? [Matches(@"|\.|na|n/a|nan|null")] : Array.Empty<Node>(),
                ]);
                imputed.Add(1 - graph.Join(1, levels).Sum());
                continue;
            }

            Node isMissing = input.With("IsNaN");
            numbers.Add(isMissing.With("Where", input.Number(means[numbers.Count]), input.As(typeof(double))));
            gaps.AddRange(covariate.HadMissing ? [isMissing.As(typeof(double))] : []);
            imputed.Add(isMissing.As(typeof(double)));
        }

        graph.Output(
            "imputed",
            typeof(bool),
            graph.Join(1, imputed).Sum() is var count ? count.With("Greater", count.Number(0)) : default
        );
        return graph.Join(1, [.. numbers, .. indicators, .. gaps]);
    }

    // A regular expression for the spellings of a level, since ONNX can neither fold case portably nor normalise.
    private static string Pattern(string level) =>
        string.Concat(
            level
                .EnumerateRunes()
                .Select(letter =>
                    letter == new Rune(' ')
                        ? $"{Space}+"
                        : $"[{string.Concat(s_variants.Value[$"{letter}"].Append(letter.Value).Distinct().Select(code => $@"\x{{{code:X}}}"))}]"
                )
        );
}

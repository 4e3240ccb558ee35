using System.Globalization;
using MsrLearner.MLNet.Method.Graphs;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>An input that holds one of some levels, with tests on it as flags of 0 or 1.</summary>
internal abstract class LevelInput
{
    public abstract Node IsMissing { get; }

    public static LevelInput Of(GraphBuilder graph, string name, IReadOnlyList<string> levels) =>
        graph.UsesCodes ? new OfCodes(graph, name, levels) : new OfText(graph, name, levels);

    public abstract Node Is(string level);

    /// <summary>
    /// Reads text as the command's predict reads a cell. ONNX can neither fold case portably nor normalise, so each
    /// test is a regular expression.
    /// </summary>
    private sealed class OfText(GraphBuilder graph, string name, IReadOnlyList<string> levels) : LevelInput
    {
        private const string Padding = $@"(?:{LevelPattern.Space}|[\x{{FEFF}}\x{{200B}}\x{{1A}}])*";
        private const string Blanks =
            @"|\.|(?i:na|n/a|nan|null)|#N/A|#DIV/0!|#VALUE!|#REF!|#NAME\?|#NUM!|#NULL!|#SPILL!|#CALC!";

        // A whole number often gains these on its way through another program.
        private static readonly string[] s_zeroDecimals = [".0", ".00", ",0", ",00"];

        private readonly Node _text = graph.Input(name, typeof(string));
        private readonly ILookup<string, string> _byKey = levels.ToLookup(CovariateEncoding.Level);
        private Node? _isMissing;

        public override Node IsMissing => _isMissing ??= Matches(Padded(Blanks));

        public override Node Is(string level)
        {
            // Only its exact spelling finds a study that has a namesake.
            string key = CovariateEncoding.Level(level);
            if (_byKey[key].Count() > 1)
            {
                return Matches(Literally(level));
            }

            bool isWhole = long.TryParse(key, CultureInfo.InvariantCulture, out _);
            IEnumerable<string> longer = s_zeroDecimals
                .Select(zeros => key + zeros)
                .Where(text => isWhole && !_byKey.Contains(text));
            return Matches(Padded(string.Join('|', longer.Select(Literally).Prepend(LevelPattern.Of(key)))));
        }

        private static string Literally(string text) =>
            string.Concat(text.EnumerateRunes().Select(letter => LevelPattern.Escaped(letter.Value)));

        private static string Padded(string pattern) => $"{Padding}(?:{pattern}){Padding}";

        private Node Matches(string pattern) =>
            _text.Graph.Apply("RegexFullMatch", [_text], ("pattern", pattern)).As(typeof(double));
    }

    private sealed class OfCodes(GraphBuilder graph, string name, IReadOnlyList<string> levels) : LevelInput
    {
        private readonly Node _code = graph.Input(name, typeof(float)).As(typeof(double));
        private readonly IReadOnlyDictionary<string, float> _codes = graph.CodesFor(name, levels);

        public override Node IsMissing => _code.With("IsNaN").As(typeof(double));

        public override Node Is(string level) => _code.With("Equal", _code.Number(_codes[level])).As(typeof(double));
    }
}

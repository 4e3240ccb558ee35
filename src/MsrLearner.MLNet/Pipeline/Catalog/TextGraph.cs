using System.Text;
using MsrLearner.MLNet.Method.Graphs;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>
/// Tests on a text input, as flags of 0 or 1. ONNX can neither fold case portably nor normalise, so each is a regular
/// expression.
/// </summary>
internal static class TextGraph
{
    private const string Space = @"[\s\v\x{85}\p{Z}]";

    // For each letter, the others that are taken as it, such as ² for 2.
    private static readonly Lazy<ILookup<string, int>> s_variants = new(() =>
        Enumerable
            .Range(0xA0, 0xFFFE - 0xA0)
            .Where(code => !char.IsSurrogate((char)code))
            .ToLookup(code => CovariateEncoding.Level($"{(char)code}"))
    );

    /// <summary>Whether it is any spelling of a level.</summary>
    public static Node IsLevel(Node text, string level) =>
        Loosely(text, string.Concat(level.EnumerateRunes().Select(Spellings)));

    public static Node IsMissing(Node text) => Loosely(text, @"|\.|na|n/a|nan|null");

    public static Node IsExactly(Node text, string value) =>
        Matches(text, string.Concat(value.EnumerateRunes().Select(letter => Escaped(letter.Value))));

    private static string Escaped(int code) => $@"\x{{{code:X}}}";

    private static string Spellings(Rune letter)
    {
        IEnumerable<int> spellings = s_variants.Value[$"{letter}"].Append(letter.Value).Distinct();
        return letter == new Rune(' ') ? $"{Space}+" : $"[{string.Concat(spellings.Select(Escaped))}]";
    }

    private static Node Loosely(Node text, string pattern) => Matches(text, $"(?i){Space}*(?:{pattern}){Space}*");

    private static Node Matches(Node text, string pattern) =>
        text.Graph.Apply("RegexFullMatch", [text], ("pattern", pattern)).As(typeof(double));
}

using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Pipeline.Featurization;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>
/// A regular expression for every text that <see cref="CovariateEncoding.Level"/> turns into a level. The level is
/// taken apart into letters and marks, and a character of the text may stand for several in a row, as Ⅲ does for iii.
/// </summary>
internal sealed class LevelPattern
{
    public const string Space = @"[\s\v\x{85}\p{Z}]";

    // Every character, by the letters and marks of its level. Only these planes have any that change.
    private static readonly Lazy<ILookup<string, int>> s_standIns = new(() =>
        Enumerable
            .Range('A', 0x20000 - 'A')
            .Concat(Enumerable.Range(0x2F800, 0x300))
            .Where(code =>
                Rune.IsValid(code) && Rune.GetUnicodeCategory(new Rune(code)) != UnicodeCategory.OtherNotAssigned
            )
            .ToLookup(code => Text(FormKC.Parts(CovariateEncoding.Level(char.ConvertFromUtf32(code)))))
    );

    private readonly int[] _parts;
    private readonly Span[] _spans;

    private LevelPattern(int[] parts)
    {
        const int MostParts = 18;
        _parts = parts;
        _spans =
        [
            .. from start in Enumerable.Range(0, parts.Length)
            from end in Enumerable.Range(start + 2, MostParts - 1)
            where end <= parts.Length && s_standIns.Value.Contains(Text(parts[start..end]))
            select new Span(start, end),
        ];
    }

    public static string Of(string level)
    {
        // Two marks on one letter, as in Vietnamese, may be typed in either order.
        int[] parts = FormKC.Parts(level);
        int[] swapped = [.. parts];
        for (int i = 1; i < parts.Length; i++)
        {
            if (FormKC.MayPass(swapped[i - 1], swapped[i]))
            {
                swapped.AsSpan(i - 1, 2).Reverse();
            }
        }

        int[][] orders = swapped.SequenceEqual(parts) ? [parts] : [parts, swapped];
        return Either(Array.ConvertAll(orders, order => new LevelPattern(order).Between(0, order.Length)));
    }

    public static string Escaped(int code) => $@"\x{{{code:X}}}";

    private static string Text(int[] codes) => string.Concat(codes.Select(char.ConvertFromUtf32));

    private static string Either(string[] patterns) =>
        patterns is [var only] ? only : $"(?:{string.Join('|', patterns)})";

    // Cutting near the middle keeps the pattern small where characters overlap, as those for 11 to 50 do in a long
    // number.
    private string Between(int start, int end)
    {
        if (end - start <= 1)
        {
            return end == start ? "" : OneCharacter(new Span(start, end));
        }

        Span[] Across(int cut) =>
            Array.FindAll(_spans, span => start <= span.Start && span.Start < cut && cut < span.End && span.End <= end);
        int best = Enumerable
            .Range(start + 1, end - start - 1)
            .MinBy(cut => (Across(cut).Length > 0, Math.Abs(2 * cut - start - end)));

        string Through(Span span) => Between(start, span.Start) + OneCharacter(span) + Between(span.End, end);
        return Either([Between(start, best) + Between(best, end), .. Across(best).Select(Through)]);
    }

    private string OneCharacter(Span span)
    {
        int[] parts = _parts[span.Start..span.End];
        if (parts is [' '])
        {
            return $"{Space}+";
        }

        IEnumerable<int> characters = s_standIns.Value[Text(parts)].Union(parts.Length == 1 ? parts : []);
        return $"[{string.Concat(characters.Select(Escaped))}]";
    }

    private readonly record struct Span(int Start, int End);
}

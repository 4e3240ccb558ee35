using System.Globalization;
using System.Text;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>
/// Unicode's form KC, in which levels are saved. Under invariant globalisation, as in many containers, .NET leaves text as it is,
/// and "kg/m²" would then miss its saved level; there the form is made from a table.
/// </summary>
internal static class FormKC
{
    private const int FirstSyllable = 0xAC00,
        FirstLead = 0x1100,
        FirstVowel = 0x1161,
        BeforeTails = 0x11A7,
        Leads = 19,
        Vowels = 21,
        Tails = 28;

    private static readonly bool s_runtimeCan = "²".Normalize(NormalizationForm.FormKC) == "2";
    private static readonly Lazy<Table> s_table = new(Load);

    public static string Of(string text) =>
        s_runtimeCan ? string.Concat(text.EnumerateRunes()).Normalize(NormalizationForm.FormKC) : FromTable(text);

    public static string FromTable(string text)
    {
        Table table = s_table.Value;
        int Class(int code) => table.Classes.GetValueOrDefault(code);
        var ordered = new List<int>();
        foreach (
            int code in text.EnumerateRunes()
                .SelectMany(rune => table.Parts.GetValueOrDefault(rune.Value) ?? [rune.Value])
        )
        {
            ordered.Insert(
                Class(code) == 0 ? ordered.Count : 1 + ordered.FindLastIndex(before => Class(before) <= Class(code)),
                code
            );
        }

        var composed = new List<int>();
        int starter = -1;
        foreach (int code in ordered)
        {
            bool reachesStarter = starter >= 0 && (starter == composed.Count - 1 || Class(composed[^1]) < Class(code));
            if (reachesStarter && Compose(table, composed[starter], code) is { } whole)
            {
                composed[starter] = whole;
                continue;
            }

            starter = Class(code) == 0 ? composed.Count : starter;
            composed.Add(code);
        }

        return string.Concat(composed.Select(char.ConvertFromUtf32));
    }

    // Korean syllables compose by arithmetic.
    private static int? Compose(Table table, int first, int second)
    {
        (int lead, int vowel, int syllable, int tail) = (
            first - FirstLead,
            second - FirstVowel,
            first - FirstSyllable,
            second - BeforeTails
        );
        return lead is >= 0 and < Leads && vowel is >= 0 and < Vowels ? FirstSyllable + (lead * Vowels + vowel) * Tails
            : syllable is >= 0 and < Leads * Vowels * Tails && syllable % Tails == 0 && tail is > 0 and < Tails
                ? first + tail
            : table.Wholes.TryGetValue((first, second), out int whole) ? whole
            : null;
    }

    private static Table Load()
    {
        static int[] Codes(string field) =>
            Array.ConvertAll(field.Split(' ', StringSplitOptions.RemoveEmptyEntries), hex => Convert.ToInt32(hex, 16));
        using var reader = new StreamReader(typeof(FormKC).Assembly.GetManifestResourceStream("unicode.txt")!);
        string[][] lines =
        [
            .. reader
                .ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Where(line => line[0] != '#')
                .Select(line => line.Split(';')),
        ];
        return new Table(
            lines
                .Where(line => line[1] != "")
                .ToDictionary(line => Codes(line[0])[0], line => int.Parse(line[1], CultureInfo.InvariantCulture)),
            lines.Where(line => line[2] != "").ToDictionary(line => Codes(line[0])[0], line => Codes(line[2])),
            lines
                .Where(line => line[3] != "")
                .ToDictionary(line => (Codes(line[3])[0], Codes(line[3])[1]), line => Codes(line[0])[0])
        );
    }

    private sealed record Table(
        Dictionary<int, int> Classes,
        Dictionary<int, int[]> Parts,
        Dictionary<(int, int), int> Wholes
    );
}

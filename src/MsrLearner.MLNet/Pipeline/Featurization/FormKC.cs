using System.Globalization;
using System.Text;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>
/// Unicode's form KC, in which levels are saved. Under invariant globalisation, as in many containers, .NET leaves text
/// as it is, and "kg/m²" would then miss its saved level; there the form is made from a table.
/// </summary>
internal static class FormKC
{
    private const int FirstSyllable = 0xAC00;
    private const int FirstLead = 0x1100;
    private const int FirstVowel = 0x1161;
    private const int BeforeTails = 0x11A7;
    private const int Leads = 19;
    private const int Vowels = 21;
    private const int Tails = 28;

    private static readonly bool s_runtimeCan = "²".Normalize(NormalizationForm.FormKC) == "2";
    private static readonly Lazy<Table> s_table = new(Load);

    public static string Of(string text) =>
        s_runtimeCan ? string.Concat(text.EnumerateRunes()).Normalize(NormalizationForm.FormKC) : FromTable(text);

    public static string FromTable(string text)
    {
        Table table = s_table.Value;
        List<int> composed = Compose(table, Decompose(table, text));
        return string.Concat(composed.Select(char.ConvertFromUtf32));
    }

    /// <summary>The letters and marks of some text: its form KD, as code points.</summary>
    public static int[] Parts(string text) => [.. Decompose(s_table.Value, text)];

    /// <summary>Whether two marks mean the same in either order.</summary>
    public static bool MayPass(int first, int second)
    {
        int firstClass = s_table.Value.ClassOf(first);
        int secondClass = s_table.Value.ClassOf(second);
        return firstClass > 0 && secondClass > 0 && firstClass != secondClass;
    }

    /// <summary>The compatibility decomposition, with each run of marks in canonical order.</summary>
    private static List<int> Decompose(Table table, string text)
    {
        var ordered = new List<int>();
        foreach (int code in text.EnumerateRunes().SelectMany(table.PartsOf))
        {
            int ownClass = table.ClassOf(code);
            int place =
                ownClass == 0 ? ordered.Count : 1 + ordered.FindLastIndex(before => table.ClassOf(before) <= ownClass);
            ordered.Insert(place, code);
        }

        return ordered;
    }

    /// <summary>The canonical composition.</summary>
    private static List<int> Compose(Table table, List<int> ordered)
    {
        var composed = new List<int>();
        int starter = -1;
        foreach (int code in ordered)
        {
            int ownClass = table.ClassOf(code);
            bool reachesStarter =
                starter >= 0 && (starter == composed.Count - 1 || table.ClassOf(composed[^1]) < ownClass);
            if (reachesStarter && WholeOf(table, composed[starter], code) is { } whole)
            {
                composed[starter] = whole;
                continue;
            }

            starter = ownClass == 0 ? composed.Count : starter;
            composed.Add(code);
        }

        return composed;
    }

    // Korean syllables compose by arithmetic.
    private static int? WholeOf(Table table, int first, int second)
    {
        int lead = first - FirstLead;
        int vowel = second - FirstVowel;
        if (lead is >= 0 and < Leads && vowel is >= 0 and < Vowels)
        {
            return FirstSyllable + (lead * Vowels + vowel) * Tails;
        }

        int syllable = first - FirstSyllable;
        int tail = second - BeforeTails;
        if (syllable is >= 0 and < Leads * Vowels * Tails && syllable % Tails == 0 && tail is > 0 and < Tails)
        {
            return first + tail;
        }

        return table.Wholes.TryGetValue((first, second), out int whole) ? whole : null;
    }

    private static Table Load()
    {
        static int[] Codes(string field) =>
            Array.ConvertAll(field.Split(' ', StringSplitOptions.RemoveEmptyEntries), hex => Convert.ToInt32(hex, 16));
        using var reader = new StreamReader(typeof(FormKC).Assembly.GetManifestResourceStream("unicode.txt")!);
        string[] lines = reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var table = new Table([], [], []);
        foreach (string line in lines.Where(line => line[0] != '#'))
        {
            string[] fields = line.Split(';');
            int code = Codes(fields[0])[0];
            if (fields[1] != "")
            {
                table.Classes.Add(code, int.Parse(fields[1], CultureInfo.InvariantCulture));
            }

            if (fields[2] != "")
            {
                table.Parts.Add(code, Codes(fields[2]));
            }

            if (fields[3] != "")
            {
                int[] pair = Codes(fields[3]);
                table.Wholes.Add((pair[0], pair[1]), code);
            }
        }

        return table;
    }

    private sealed record Table(
        Dictionary<int, int> Classes,
        Dictionary<int, int[]> Parts,
        Dictionary<(int, int), int> Wholes
    )
    {
        /// <summary>The combining class, which is 0 for a starter.</summary>
        public int ClassOf(int code) => Classes.GetValueOrDefault(code);

        public int[] PartsOf(Rune rune) =>
            [.. (Parts.GetValueOrDefault(rune.Value) ?? [rune.Value]).SelectMany(Letters)];

        // Korean syllables come apart by arithmetic.
        private static int[] Letters(int code)
        {
            int syllable = code - FirstSyllable;
            if (syllable is < 0 or >= Leads * Vowels * Tails)
            {
                return [code];
            }

            int[] tail = syllable % Tails == 0 ? [] : [BeforeTails + syllable % Tails];
            return [FirstLead + syllable / Tails / Vowels, FirstVowel + syllable / Tails % Vowels, .. tail];
        }
    }
}

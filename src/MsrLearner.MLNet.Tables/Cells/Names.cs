using System.Globalization;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>Compares names and labels as a person would.</summary>
internal static partial class Names
{
    /// <summary>A name as it is shown: single spaces inside, and none outside.</summary>
    public static string Tidy(string name) =>
        string.Join(' ', name.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    /// <summary>Equal for spellings that differ in case or spacing.</summary>
    public static string Key(string name) => CovariateEncoding.Level(name);

    /// <summary>
    /// Equal also across spaces, underscores, dots and hyphens, which R and people put for one another in column names.
    /// </summary>
    public static string LooseKey(string name) =>
        string.Concat(Key(name).Where(letter => letter is not (' ' or '_' or '.' or '-')));

    /// <summary>As <see cref="Key"/>, and 1.0 is 1.</summary>
    public static string LabelKey(string label) => Key(WithoutZeroDecimals(label));

    /// <summary>
    /// As <see cref="LabelKey"/>, and 2.50 mg is 2,5mg. That suits an arm, but not a study or a cluster, where 1.1 and
    /// 1.10 may be the first and the tenth.
    /// </summary>
    public static string ArmKey(string arm)
    {
        static string Shortest(Match number) => $".{number.Value[1..]}".TrimEnd('0').TrimEnd('.');

        bool hasExponent = Exponent().IsMatch(arm);
        string plain = hasExponent
            ? double.Parse(arm, CultureInfo.InvariantCulture).ToString(CultureInfo.InvariantCulture)
            : arm;
        return Decimals().Replace(SpareSpace().Replace(Key(plain), ""), Shortest);
    }

    /// <summary>A column of whole numbers is often written as 1.0 and 2.0 once it has a gap.</summary>
    public static string WithoutZeroDecimals(string label)
    {
        string trimmed = label.Trim().TrimEnd('0');
        return
            trimmed is [.., '.' or ',']
            && label.Trim().Length - trimmed.Length is 1 or 2
            && long.TryParse(trimmed[..^1], out _)
            ? trimmed[..^1]
            : label;
    }

    /// <returns>The position of the name, or −1.</returns>
    public static int Find(IReadOnlyList<string> names, string name)
    {
        int[] Matches(Func<string, string> key) =>
            key(name) is var wanted ? [.. Enumerable.Range(0, names.Count).Where(i => key(names[i]) == wanted)] : [];
        return Matches(text => text) is [var exact, ..] ? exact
            : Matches(Key) is [var near, ..] ? near
            : Matches(LooseKey) is [var only] ? only
            : -1;
    }

    public static string Suggest(IReadOnlyCollection<string> names, string name)
    {
        const int MostListed = 20;
        var distance = new Fastenshtein.Levenshtein(Key(name));
        string? nearest = names.MinBy(other =>
            (distance.DistanceFrom(Key(other)), Key(name).Except(Key(other)).Count())
        );
        bool isClose =
            nearest is not null
            && distance.DistanceFrom(Key(nearest)) <= Math.Max(2, Math.Max(name.Length, nearest.Length) / 2);
        return isClose
            ? $"Did you mean '{nearest}'?"
            : $"There are: {Quote(names.Take(MostListed))}{(names.Count > MostListed ? " and more" : "")}.";
    }

    public static string Quote(IEnumerable<string> names) =>
        string.Join(", ", names.Select(name => $"'{Shorten(name, 60)}'"));

    public static string Shorten(string text, int length) =>
        text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 2]) ? length - 2 : length - 1)] + "…";

    /// <summary>The name of the study that a whole file is.</summary>
    public static string OfStudyIn(string path) =>
        Path.GetFileNameWithoutExtension(path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path);

    [GeneratedRegex(@"^-?[0-9]+(\.[0-9]+)?[eE][-+][0-9]+$")]
    private static partial Regex Exponent();

    // A mark before three digits may be one of thousands, unless the number starts with 0.
    [GeneratedRegex(@"((?<=[0-9])[.,]([0-9]{1,2}|[0-9]{4,})|(?<=(?<![0-9])0)[.,][0-9]+)(?![.,]?[0-9])")]
    private static partial Regex Decimals();

    [GeneratedRegex(@"(?<![0-9]) | (?![0-9])|\p{Cf}")]
    private static partial Regex SpareSpace();
}

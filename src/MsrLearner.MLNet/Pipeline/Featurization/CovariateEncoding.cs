using MsrLearner.MLNet.Pipeline.Featurization;

namespace MsrLearner.MLNet;

/// <summary>The covariates that a fitted featuriser reads, and what it left out.</summary>
public sealed class CovariateEncoding
{
    internal const string NumbersColumn = "MsrLearner.Numbers";
    internal const string TextsColumn = "MsrLearner.Texts";
    internal const string IndicatorsColumn = "MsrLearner.Indicators";
    internal const string ConvertedPrefix = "(as Single) ";

    // These two show in the slot names, and so in the headings of a saved text file.
    internal const string NumbersName = "(Number)";
    internal const string IndicatorsName = "(Indicator)";

    private readonly EncodingState _state;

    internal CovariateEncoding(EncodingState state) => _state = state;

    /// <summary>The columns that scoring needs.</summary>
    public IReadOnlyList<Covariate> Covariates => _state.Covariates.AsReadOnly();

    /// <summary>What each slot of the feature vector holds, in order.</summary>
    public IReadOnlyList<FeatureSlot> Slots => field ??= FeatureSlot.Of(_state.Covariates).AsReadOnly();

    /// <summary>The columns that were left out, and why.</summary>
    public IReadOnlyList<FitWarning> Warnings => _state.Warnings.AsReadOnly();

    /// <summary>
    /// Whether text means a missing value: empty, NA, N/A, NaN, NULL or a full stop, in any letter case.
    /// </summary>
    /// <param name="text">The text.</param>
    public static bool IsMissing(ReadOnlySpan<char> text)
    {
        text = text.Trim();
        return text.IsEmpty
            || text is "."
            || (text.Length <= 4 && (Is(text, "NA") || Is(text, "N/A") || Is(text, "NaN") || Is(text, "NULL")));

        static bool Is(ReadOnlySpan<char> text, string word) => text.Equals(word, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>
    /// The level that text stands for: in lower case and Unicode form KC, with single spaces inside and none outside.
    /// </summary>
    /// <param name="text">The text.</param>
    public static string Level(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (!text.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            return text.ToLowerInvariant();
        }

        string spaced = string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return (System.Text.Ascii.IsValid(spaced) ? spaced : FormKC.Of(spaced)).ToLowerInvariant();
    }

    /// <summary>Concatenate puts a vector's name before its slot names. The first three are release 1's.</summary>
    internal static string WithoutPrefix(string slotName) =>
        new[]
        {
            NumbersColumn + ".",
            IndicatorsColumn + ".",
            "MsrLearner.Single.",
            NumbersName + ".",
            IndicatorsName + ".",
            ConvertedPrefix,
        }.Aggregate(slotName, (name, prefix) =>
            name.StartsWith(prefix, StringComparison.Ordinal) ? name[prefix.Length..] : name
        );
}

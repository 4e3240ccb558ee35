namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>The options that this package's errors and warnings name.</summary>
internal static class Option
{
    public static readonly OptionName AdjustMissingOutcomes = new(nameof(AdjustMissingOutcomes));
    public static readonly OptionName AnchorToTrials = new(nameof(AnchorToTrials));
    public static readonly OptionName Arms = new(nameof(Arms));
    public static readonly OptionName Categorical = new(nameof(Categorical));
    public static readonly OptionName Censored = new(nameof(Censored));
    public static readonly OptionName Cluster = new(nameof(Cluster));
    public static readonly OptionName Competing = new(nameof(Competing));
    public static readonly OptionName DecimalComma = new($"{nameof(DecimalMark)}.{DecimalMark.Comma}");
    public static readonly OptionName DecimalPoint = new($"{nameof(DecimalMark)}.{DecimalMark.Point}");
    public static readonly OptionName Encoding = new(nameof(Encoding));
    public static readonly OptionName Event = new(nameof(Event));
    public static readonly OptionName Features = new(nameof(Features));
    public static readonly OptionName Ignore = new(nameof(Ignore));
    public static readonly OptionName Labels = new(nameof(Labels));
    public static readonly OptionName Missing = new(nameof(Missing));
    public static readonly OptionName Outcome = new(nameof(Outcome));
    public static readonly OptionName Recode = new(nameof(Recode));
    public static readonly OptionName Rename = new(nameof(Rename));
    public static readonly OptionName Sheet = new(nameof(Sheet));
    public static readonly OptionName Site = new(nameof(Site)) { Words = "a `SiteChoice`" };
    public static readonly OptionName Study = new(nameof(Study));
    public static readonly OptionName Time = new(nameof(Time));
    public static readonly OptionName TreatedValue = new(nameof(TreatedValue));
    public static readonly OptionName Treatment = new(nameof(Treatment));
    public static readonly OptionName Weight = new(nameof(Weight));
    public static readonly OptionName Where = new(nameof(Where));

    /// <summary>An option with the values to give it, which a caller of this package is told as well.</summary>
    public static OptionName With(this OptionName option, params string[] values) =>
        option with
        {
            Values = values,
            Words = $"{option.Words} with {Names.Quote(values)}",
        };
}

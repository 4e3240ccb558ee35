namespace MsrLearner.MLNet.Vocabulary;

/// <summary>The options that this package's errors and warnings name.</summary>
internal static class Option
{
    public static readonly OptionName AdjustMissingOutcomes = new(nameof(AdjustMissingOutcomes));
    public static readonly OptionName AnchorToTrials = new(nameof(AnchorToTrials));
    public static readonly OptionName Cluster = new(nameof(Cluster));
    public static readonly OptionName Competing = new(nameof(Competing));
    public static readonly OptionName ControlValue = new(nameof(ControlValue));
    public static readonly OptionName Cost = new(nameof(Cost));
    public static readonly OptionName EffectModifiers = new(nameof(EffectModifiers));
    public static readonly OptionName Horizon = new(nameof(Horizon));
    public static readonly OptionName KnownAllocations = new(nameof(KnownAllocations));
    public static readonly OptionName Measure = new(nameof(Measure));
    public static readonly OptionName Randomised = new(nameof(Randomised));
    public static readonly OptionName Rule = new(nameof(Rule));

    public static readonly OptionName Subgroups = new(nameof(Subgroups));
    public static readonly OptionName Time = new(nameof(Time));
    public static readonly OptionName TreatedValue = new(nameof(TreatedValue));

    // Only a reader of files has these. A caller of this package does the same to the rows, in another way.
    public static readonly OptionName Arms = new(nameof(Arms)) { Words = "a filter on the rows" };
    public static readonly OptionName Event = new(nameof(Event)) { Words = "a mapping that makes it 1" };
    public static readonly OptionName Ignore = new(nameof(Ignore)) { Words = "a shorter list of covariates" };
    public static readonly OptionName Missing = new(nameof(Missing)) { Words = "the values that you load as missing" };
    public static readonly OptionName Outcome = new(nameof(Outcome)) { Words = "`Label`" };
}

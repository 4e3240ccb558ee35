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
    public static readonly OptionName SmallestCell = new(nameof(SmallestCell));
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
    public static readonly OptionName Censored = new(nameof(Censored)) { Words = "a mapping that makes them 0" };
    public static readonly OptionName Event = new(nameof(Event)) { Words = "a mapping that makes it 1" };
    public static readonly OptionName Ignore = new(nameof(Ignore)) { Words = "a shorter list of covariates" };
    public static readonly OptionName Missing = new(nameof(Missing)) { Words = "the values that you load as missing" };
    public static readonly OptionName Outcome = new(nameof(Outcome)) { Words = "`Label`" };
    public static readonly OptionName Recode = new(nameof(Recode)) { Words = "a mapping of those values" };

    /// <summary>A reader's option, with the list of columns or values to give it.</summary>
    public static OptionName With(this OptionName option, params IEnumerable<string> listed) =>
        option with
        {
            Values = [string.Join(',', listed)],
        };

    /// <summary>Changes of a column's values, in some studies or, given none, in all.</summary>
    public static OptionName Recoding(
        string column,
        IEnumerable<string> studies,
        params (string Old, string New)[] changes
    )
    {
        IEnumerable<string> places = studies.Select(study => $"{column}@{study}").DefaultIfEmpty(column);
        return Recode with
        {
            Values = [.. places.SelectMany(place => changes.Select(one => $"{place}:{one.Old}={one.New}"))],
        };
    }

    public static OptionName Swapping(string column, string[] studies) =>
        Recoding(column, studies, ("0", "1"), ("1", "0"));

    /// <summary>The cure for a yes/no that some studies code 1 and 2, which may run either way.</summary>
    public static Notice ForOneAndTwo(string column, string[] studies) =>
        $"If 2 there stands for 1, and 1 for 0, use {Recoding(column, studies, ("1", "0"), ("2", "1"))}; "
        + $"if 2 stands for 0, use {Recoding(column, studies, ("2", "0"))}.";
}

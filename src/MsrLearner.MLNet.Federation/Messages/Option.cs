namespace MsrLearner.MLNet.Federation.Messages;

/// <summary>The options that this package's errors name.</summary>
internal static class Option
{
    public static readonly OptionName CoordinatorKey = new(nameof(CoordinatorKey));
    public static readonly OptionName Key = new(nameof(Key));
    public static readonly OptionName Keys = new(nameof(Keys));
    public static readonly OptionName StartAgain = new(nameof(StartAgain));
    public static readonly OptionName StartAgainAsync = new(nameof(StartAgainAsync));
}

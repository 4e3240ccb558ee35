namespace MsrLearner.MLNet;

/// <summary>The data, an option or a learner cannot be used. The message names the cause and the cure.</summary>
public sealed class InvalidInputException : ArgumentException
{
    /// <summary>Creates the exception.</summary>
    /// <param name="message">The cause and the cure.</param>
    /// <param name="innerException">The failure behind it, if any.</param>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    internal static InvalidInputException Because(FormattableString message, Exception? cause = null) =>
        new(FormattableString.Invariant(message), cause);

    internal static string List(IEnumerable<string> names)
    {
        const int MostShown = 10;
        string[] all = [.. names];
        return string.Join(", ", all.Take(MostShown).Select(name => $"'{name}'"))
            + (all.Length > MostShown ? FormattableString.Invariant($" and {all.Length - MostShown} more") : "");
    }
}

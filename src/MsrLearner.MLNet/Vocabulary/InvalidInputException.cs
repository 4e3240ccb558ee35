namespace MsrLearner.MLNet;

/// <summary>The data, an option or a learner cannot be used. The message names the cause and the cure.</summary>
public sealed class InvalidInputException : ArgumentException
{
    /// <summary>Creates the exception.</summary>
    /// <param name="message">The cause and the cure.</param>
    /// <param name="innerException">The failure behind it, if any.</param>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException) => Notice = $"{message}";

    /// <summary>Creates the exception, keeping the options that it names as data.</summary>
    /// <param name="notice">The cause and the cure.</param>
    /// <param name="innerException">The failure behind it, if any.</param>
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "ApiDesign",
        "RS0026",
        Justification = "Only an interpolated string can choose this overload, and it gives the same message."
    )]
    public InvalidInputException(Notice notice, Exception? innerException = null)
        : base(notice?.ToString(), innerException) => Notice = notice ?? $"{Message}";

    /// <summary>The message, for a front end that has its own names for options.</summary>
    public Notice Notice { get; }

    internal static string List(IEnumerable<string> names)
    {
        const int MostShown = 10;
        string[] all = [.. names];
        return string.Join(", ", all.Take(MostShown).Select(name => $"'{name}'"))
            + (all.Length > MostShown ? FormattableString.Invariant($" and {all.Length - MostShown} more") : "");
    }
}

using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Something in the data that is probably a mistake, and would change the result.</summary>
public sealed record DataFinding
{
    private NoticeBehind _cure;

    /// <summary>What it concerns.</summary>
    public required FitWarningKind Kind { get; init; }

    /// <summary>The column; null if it concerns whole rows.</summary>
    public string? Column { get; init; }

    /// <summary>The studies in which it was seen; empty if it concerns them all.</summary>
    public IReadOnlyList<string> Studies
    {
        get => field ?? [];
        init;
    }

    /// <summary>The first row that shows it, from 1, among those fitted; null if no one row does.</summary>
    public int? Row { get; init; }

    /// <summary>What was seen, and where.</summary>
    public required string Problem { get; init; }

    /// <summary>What it would do to the result.</summary>
    public required string Consequence { get; init; }

    /// <summary>What to do about it.</summary>
    public required string Cure { get; init; }

    /// <summary>A finding whose cure keeps the options that it names as data.</summary>
    /// <param name="kind">What it concerns.</param>
    /// <param name="problem">What was seen, and where.</param>
    /// <param name="consequence">What it would do to the result.</param>
    /// <param name="cure">What to do about it.</param>
    public static DataFinding Of(FitWarningKind kind, string problem, string consequence, Notice cure)
    {
        ArgumentNullException.ThrowIfNull(cure);
        return new()
        {
            Kind = kind,
            Problem = problem,
            Consequence = consequence,
            Cure = cure.ToString(),
            _cure = new(cure),
        };
    }

    /// <summary>
    /// The cure, for a front end that has its own names for options. A loaded model keeps only the text.
    /// </summary>
    public Notice CureAsNotice() => _cure.Of(Cure);

    /// <summary>The problem, its consequence and the cure, for such a front end.</summary>
    public Notice AsNotice() => $"{Problem} {Consequence} {CureAsNotice()}";

    /// <summary>The same with only its kind, column, studies and consequence, so that it quotes nobody.</summary>
    public DataFinding WithoutDetails()
    {
        string studies = Studies.Count == 0 ? "" : $", in study {InvalidInputException.List(Studies)}";
        return new()
        {
            Kind = Kind,
            Column = Column,
            Studies = Studies,
            Problem = $"The data check reports {Subject(Kind, Column)}{studies}.",
            Consequence = Consequence,
            Cure = "The details may describe single people, so run the check on the data to see them.",
        };
    }

    /// <summary>The problem, its consequence and the cure.</summary>
    public override string ToString() => AsNotice().ToString();

    /// <summary>A kind of finding or warning in words, with any column.</summary>
    internal static string Subject(FitWarningKind kind, string? column)
    {
        string words = string.Concat(
            $"{kind}".Select(letter => char.IsUpper(letter) ? $" {char.ToLowerInvariant(letter)}" : $"{letter}")
        );
        return column is null ? $"\"{words.Trim()}\"" : $"\"{words.Trim()}\" in '{column}'";
    }
}

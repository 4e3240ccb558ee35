namespace MsrLearner.MLNet;

/// <summary>Something in the data that is probably a mistake, and would change the result.</summary>
public sealed record DataFinding
{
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

    /// <summary>The problem, its consequence and the cure.</summary>
    public override string ToString() => $"{Problem} {Consequence} {Cure}";
}

namespace MsrLearner.MLNet;

/// <summary>Where the rows of a fit came from, and which were left out on the way.</summary>
public sealed record DataSource
{
    /// <summary>Each file's SHA-256 in hexadecimal, by its path.</summary>
    public IReadOnlyDictionary<string, string> Checksums { get; init; } = new Dictionary<string, string>();

    /// <summary>The rows that did not meet the conditions by which rows were chosen.</summary>
    public long RowsNotChosen { get; init; }

    /// <summary>The rows of arms that were not wanted.</summary>
    public int RowsOfOtherArms { get; init; }

    /// <summary>By arm, the rows that were dropped for lacking an outcome.</summary>
    public IReadOnlyDictionary<string, int> RowsWithoutOutcome { get; init; } = new Dictionary<string, int>();
}

namespace MsrLearner.MLNet.Tables;

/// <summary>What to assume of a file, where the file cannot say it.</summary>
public sealed record ReadOptions
{
    /// <summary>The workbook's sheet; by default, the one that has the columns.</summary>
    public string? Sheet { get; init; }

    /// <summary>The decimal mark, for a file whose numbers leave it open.</summary>
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>
    /// A text file's encoding, if it is not UTF-8, UTF-16 or Windows-1252. A byte-order mark overrules it.
    /// </summary>
    public string? Encoding { get; init; }

    /// <summary>Words or codes that mean a missing value, besides empty, NA, N/A, NaN, NULL and a full stop.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];
}

/// <summary>What separates a number's whole part from its fraction.</summary>
public enum DecimalMark
{
    /// <summary>1,234.5</summary>
    Point,

    /// <summary>1.234,5</summary>
    Comma,
}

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

    /// <summary>Columns to read under other names. Every other option goes by the new ones.</summary>
    public IReadOnlyList<Renaming> Rename { get; init; } = [];

    /// <summary>Values to read as others. They apply all at once, so two may be swapped.</summary>
    public IReadOnlyList<Recoding> Recode { get; init; } = [];

    /// <summary>The rows to keep, after recoding: those that have, in each column named, one of its values.</summary>
    public IReadOnlyList<RowCondition> Where { get; init; } = [];

    /// <summary>
    /// Whether Stata's weeks, months and quarters, and Parquet's durations, stay the counts that are stored. A model of
    /// release 1 or 2 was fitted to those.
    /// </summary>
    internal bool KeepsStoredCounts { get; init; }
}

/// <summary>Where a file has one column, read it as another.</summary>
/// <param name="Old">The file's name for it.</param>
/// <param name="New">The name to go by.</param>
public sealed record Renaming(string Old, string New);

/// <summary>Where a column has one value, read it as another.</summary>
/// <param name="Column">The column, after renaming.</param>
/// <param name="Old">A value, a value label or its code. Empty stands for a blank.</param>
/// <param name="New">What to read in its place. Empty makes it a blank.</param>
public sealed record Recoding(string Column, string Old, string New)
{
    /// <summary>The one study in which to do so; by default, all.</summary>
    public string? Study { get; init; }
}

/// <summary>A value that a row may have in a column, and be kept.</summary>
/// <param name="Column">The column, after renaming.</param>
/// <param name="Value">A value, a value label or its code. Empty stands for a blank.</param>
public sealed record RowCondition(string Column, string Value);

/// <summary>What separates a number's whole part from its fraction.</summary>
public enum DecimalMark
{
    /// <summary>1,234.5</summary>
    Point,

    /// <summary>1.234,5</summary>
    Comma,
}

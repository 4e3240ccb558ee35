using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>The raw rows of a file or a sheet, titles and blanks included.</summary>
internal interface IRowSource : IDisposable
{
    /// <summary>The line on which the current row starts, from 1.</summary>
    long Line { get; }

    int Cells { get; }

    /// <summary>At least the length of the row's longest cell.</summary>
    int Length { get; }

    ReadOnlySpan<char> this[int cell] { get; }

    /// <summary>
    /// Whether a cell was stored as a number, and so has a decimal point whatever the text around it has.
    /// </summary>
    bool IsStoredNumber(int cell) => false;

    /// <summary>
    /// Whether the row is one empty cell in quotes, which a writer uses to tell it from an empty line.
    /// </summary>
    bool IsQuotedBlank => false;

    /// <summary>What the user should know of the rows read so far.</summary>
    IEnumerable<Notice> Warnings { get; }

    bool Next();
}

/// <summary>One way to read a file: with a given separator, or a given sheet.</summary>
/// <param name="Sheet">The sheet's name, in a workbook.</param>
/// <param name="Separator">The separator, in a text file.</param>
/// <param name="Open">Starts from the top.</param>
internal sealed record Reading(string? Sheet, char? Separator, Func<IRowSource> Open)
{
    /// <summary>Whether the file says what its columns and rows are, so that nothing need be guessed.</summary>
    public bool IsTyped { get; init; }

    /// <summary>By cell, the variable labels, if the format has them.</summary>
    public IReadOnlyList<string> Titles { get; init; } = [];

    /// <summary>By cell, the value labels of the columns that have them.</summary>
    public IReadOnlyDictionary<int, ValueLabels> Labels { get; init; } = new Dictionary<int, ValueLabels>();
}

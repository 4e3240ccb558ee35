using MsrLearner.MLNet.Reports;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>What the user asked of <c>fit</c>.</summary>
internal sealed record FitRequest
{
    public required string[] Files { get; init; }

    public required StudyTableOptions Table { get; init; }

    public required string Folder { get; init; }

    public required string[]? Modifiers { get; init; }

    /// <summary>The library's options, less whatever depends on the data.</summary>
    public required CrossFitOptions CrossFit { get; init; }

    public required MultiStudyRLearnerOptions Trainer { get; init; }

    /// <summary>The command as typed, for repeating the run.</summary>
    public required Func<StudyTable, ReportOptions> Report { get; init; }

    public required string CommandLine { get; init; }

    /// <summary>Null unless the outputs are to be guarded for sharing.</summary>
    public int? SmallestCell { get; init; }
}

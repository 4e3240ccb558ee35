namespace MsrLearner.MLNet.Cli;

/// <summary>What the user asked of <c>fit</c>.</summary>
internal sealed record FitRequest
{
    public required string[] Files { get; init; }

    /// <summary>Null when each file is a study.</summary>
    public required string? Study { get; init; }

    public required string Treatment { get; init; }

    public required string Outcome { get; init; }

    public required string Folder { get; init; }

    public required string[]? Features { get; init; }

    public required string[]? Ignore { get; init; }

    public required string[]? Categorical { get; init; }

    public required string[]? Modifiers { get; init; }

    public required string? Treated { get; init; }

    public required string? Event { get; init; }

    public required string? Cluster { get; init; }

    public required string? Weight { get; init; }

    /// <summary>The library's options, less whatever depends on the data.</summary>
    public required CrossFitOptions CrossFit { get; init; }

    public required MultiStudyRLearnerOptions Trainer { get; init; }

    public required ReadOptions Reading { get; init; }

    /// <summary>The command as typed, for repeating the run.</summary>
    public required string CommandLine { get; init; }

    public IEnumerable<(string Flag, string Name)> Roles =>
        new[] { ("--study", Study), ("--treatment", Treatment), ("--outcome", Outcome), ("--cluster", Cluster), ("--weight", Weight) }
            .Where(role => role.Item2 is not null).Select(role => (role.Item1, role.Item2!));

    public IEnumerable<(string Flag, string Name)> NamedColumns =>
        new[] { ("--features", Features), ("--ignore", Ignore), ("--categorical", Categorical), ("--modifiers", Modifiers) }
            .SelectMany(list => (list.Item2 ?? []).Select(name => (list.Item1, name)));
}

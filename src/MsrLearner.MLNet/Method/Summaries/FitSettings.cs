namespace MsrLearner.MLNet;

/// <summary>What a fit was asked to do, for describing and repeating it.</summary>
public sealed record FitSettings
{
    /// <summary>The columns that it read.</summary>
    public required CausalColumns Columns { get; init; }

    /// <summary>How rows were shared among the studies in the loss.</summary>
    public required StudyWeighting Weighting { get; init; }

    /// <summary>The number of folds; 0 in a federated fit, whose sites choose their own.</summary>
    public required int Folds { get; init; }

    /// <summary>The splits that cross-fitting averaged over; null for cross-fitted columns of your own.</summary>
    public int? Repeats { get; init; }

    /// <summary>The seed of the cross-fitting or, for columns of your own, of the trainer.</summary>
    public required int Seed { get; init; }

    /// <summary>The column that it scores the effect as.</summary>
    public string? ScoreColumn { get; init; }
}

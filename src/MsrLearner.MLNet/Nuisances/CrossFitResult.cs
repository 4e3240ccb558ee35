namespace MsrLearner.MLNet;

/// <summary>Out-of-fold m_k, e_k and p_k for every row and study.</summary>
internal sealed record NuisanceValues(StudyMatrix Outcome, StudyMatrix Propensity, StudyMatrix Membership, Folds Folds)
{
    public double OutcomeResidual(Sample sample, int row) => sample.Outcome[row] - Outcome[row][sample.Study[row]];

    public double OwnPropensity(Sample sample, int row) => Propensity[row][sample.Study[row]];
}

/// <summary>What the final stage needs to know of the cross-fitting, besides the columns.</summary>
internal sealed record CrossFitRecord : ISavedState
{
    public static string Kind => "crossfit";

    public static System.Text.Json.Serialization.Metadata.JsonTypeInfo Json => StateJson.Default.CrossFitRecord;

    public required CausalColumns Columns { get; init; }

    public required string[] Studies { get; init; }

    public required string TreatedValue { get; init; }

    public required MembershipModel Membership { get; init; }

    public required int FeatureCount { get; init; }

    /// <summary>The outcome, propensity and membership models, in words.</summary>
    public required string[] Learners { get; init; }

    public required int ClippedRows { get; init; }

    public required FitWarning[] Warnings { get; init; }

    /// <summary>Throws if the final stage reads the data in a way that makes these nuisances wrong for it.</summary>
    public void CheckAgainst(Sample sample, CausalColumns columns)
    {
        if (!Studies.SequenceEqual(sample.StudyNames))
        {
            throw InvalidInputException.Because($"Cross-fitting saw the studies {InvalidInputException.List(Studies)}, but the trainer sees {InvalidInputException.List(sample.StudyNames)}. Give both the same study column.");
        }

        if (columns.Treatment == Columns.Treatment && sample.TreatedValue != TreatedValue)
        {
            throw InvalidInputException.Because($"Cross-fitting took '{TreatedValue}' as treated, but the trainer takes '{sample.TreatedValue}'. Give both the same TreatedValue.");
        }
    }

    public void Validate()
    {
        SavedState.Require(Learners.Length == 3, "the cross-fitting record");
        Membership.Validate(FeatureCount, Studies.Length);
    }
}

/// <summary>The three functions that were fitted without one fold.</summary>
internal sealed record FoldNuisances(StudyFunction Outcome, StudyFunction Propensity, MembershipModel Membership);

/// <summary>The cross-fitted values, and the fold models behind them.</summary>
internal sealed record CrossFitResult(Sample Sample, NuisanceValues Values, CrossFitRecord Record, FoldNuisances[] FoldModels);

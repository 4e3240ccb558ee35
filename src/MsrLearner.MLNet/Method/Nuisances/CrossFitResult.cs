using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Out-of-fold m_k, e_k and p_k for every row and study.</summary>
internal sealed record NuisanceValues(StudyMatrix Outcome, StudyMatrix Propensity, StudyMatrix Membership, Folds Folds)
{
    /// <summary>The studies whose propensity was given, which were therefore randomised.</summary>
    public string[] KnownStudies { get; init; } = [];

    /// <summary>For a censored time, the built-in event model on these folds, if it is at hand.</summary>
    public FoldFits<HazardOutcomes>? Hazards { get; init; }

    /// <summary>Null unless the values of rows with blanks are averages over them.</summary>
    public BlankAllowance? Blanks { get; init; }

    public double OutcomeResidual(Sample sample, int row) => sample.Outcome[row] - Outcome[row][sample.Study[row]];

    /// <summary>The row's chance of an arm, in its own study.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Chance(Sample sample, int row, int arm) =>
        sample.Coding.Chance(Propensity[row], sample.Study[row], arm);

    /// <summary>1{a = j} − e_j for a column's arm j, in the row's own study.</summary>
    public double Surprise(Sample sample, int row, int column) =>
        sample.IsIn(row, column) - Propensity[row][column * sample.Studies + sample.Study[row]];
}

/// <summary>The three models in words, and what fitting them showed.</summary>
internal sealed record NuisanceNotes(string Outcome, string Propensity, string Membership)
{
    public string? Event { get; init; }

    public string? Censoring { get; init; }

    public int ClippedRows { get; init; }

    public FitWarning[] Warnings { get; init; } = [];
}

/// <summary>The three functions that were fitted without one fold.</summary>
internal sealed record FoldNuisances(StudyFunction Outcome, StudyFunction Propensity, MembershipModel Membership);

/// <summary>The cross-fitted values, and the fold models behind them.</summary>
/// <param name="Sample">The rows as they came, with any completed outcomes.</param>
/// <param name="Blanks">Their blanks, and the rows with those filled in.</param>
/// <param name="Values">The out-of-fold values.</param>
/// <param name="Notes">The models in words.</param>
/// <param name="Membership">The membership model of all rows.</param>
/// <param name="FoldModels">The first split's models.</param>
internal sealed record CrossFitResult(
    Sample Sample,
    BlankFit Blanks,
    NuisanceValues Values,
    NuisanceNotes Notes,
    MembershipModel Membership,
    FoldNuisances[] FoldModels
)
{
    /// <summary>The rows for the final stage: with their blanks filled in, and any completed outcomes.</summary>
    public Sample Filled => Blanks.Sample with { Outcome = Sample.Outcome };
}

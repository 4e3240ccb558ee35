using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Federation;

// The property names in this file are part of the format of federation's messages.

/// <summary>Round 1, from a site: coarse facts about each column.</summary>
/// <param name="Rows">Its people.</param>
/// <param name="RowsDropped">Those left out in reading, rounded down.</param>
/// <param name="Arms">Control, then treated.</param>
/// <param name="IsRisk">Whether effects are differences in risk.</param>
/// <param name="Outcome">The outcome, or the event flag.</param>
/// <param name="Columns">The covariates in the plan's order, then any follow-up time.</param>
/// <param name="Findings">What its own data check found, without the details.</param>
internal sealed record SiteProfile(
    int Rows,
    int RowsDropped,
    string[] Arms,
    bool IsRisk,
    ColumnSummary Outcome,
    ColumnSummary[] Columns,
    SiteNote[] Findings
)
{
    /// <summary>The people in its smaller arm. Version 1 lacks it.</summary>
    public int? SmallerArm { get; init; }
}

/// <summary>The kind of a finding or warning, which says nothing of any person.</summary>
internal sealed record SiteNote(FitWarningKind Kind)
{
    public string? Column { get; init; }
}

/// <summary>Round 2, from the coordinator: how every site is to turn covariates into the effect's terms.</summary>
/// <param name="Covariates">The modifiers that vary somewhere.</param>
/// <param name="Means">What stands in for each one's missing number.</param>
/// <param name="Basis">The terms.</param>
internal sealed record SharedDesign(Covariate[] Covariates, double[] Means, Basis Basis);

/// <summary>Round 2, from a site: sums over all its people.</summary>
/// <param name="Treated">Its treated people.</param>
/// <param name="Units">Its clusters, or its people.</param>
/// <param name="Loss">
/// The R-loss on the shared terms, in the outcome's units, with each row weighted by its precision.
/// </param>
/// <param name="Means">The mean of each linear term. A withheld one's is as round 1 gave it.</param>
/// <param name="Covariance">Their covariance.</param>
/// <param name="Withheld">The terms that it held constant, since too few people stood behind them.</param>
/// <param name="AverageEffect">Its doubly robust average.</param>
/// <param name="Quality">How its nuisance models did.</param>
/// <param name="Warnings">Those of its own fit.</param>
internal sealed record SiteSums(
    int Treated,
    int Units,
    LossSums Loss,
    double[] Means,
    double[][] Covariance,
    int[] Withheld,
    Estimate AverageEffect,
    SiteQuality Quality,
    SiteNote[] Warnings
)
{
    /// <summary>Control, then treated. Version 1 lacks them.</summary>
    public SiteArm[]? Arms { get; init; }
}

/// <param name="Mean">The doubly robust mean outcome if everyone at the site had the arm.</param>
internal sealed record SiteArm(Estimate Mean)
{
    /// <summary>Null if the outcome is a number.</summary>
    public int? Events { get; init; }
}

internal sealed record LossSums(double[][] Gram, double[] Cross, double SumOfSquares)
{
    /// <summary>
    /// For a risk: its log odds, on the intercept and the linear terms. The sums then go on past the shared terms, to
    /// those same terms times the <see cref="RiskScale"/>. Version 1 lacks both.
    /// </summary>
    public double[]? Logits { get; init; }
}

internal sealed record SiteQuality(double OutcomeRSquared, double PropensityRSquared, int ClippedRows);

/// <summary>Round 3, from the coordinator: a first fit, for each site to measure on its rows.</summary>
/// <param name="Effects">Each site's coefficients.</param>
/// <param name="Membership">Each site's log odds, on the intercept and the linear terms.</param>
internal sealed record FirstFit(Dictionary<string, double[]> Effects, Dictionary<string, double[]> Membership);

/// <summary>Round 3, from a site.</summary>
/// <param name="Noise">How uneven its noise is.</param>
/// <param name="Misfit">What its own flexible model finds that the first fit misses.</param>
/// <param name="Likeness">
/// For a few other sites: the sums of the intercept and linear terms, weighted by the chance of being from there.
/// </param>
internal sealed record SiteChecks(PartNoise Noise, Misfit Misfit, Dictionary<string, double[]> Likeness);

/// <summary>
/// The sums that regress the first fit's errors on d: a − e, times the site's own held-out effect less the first fit's.
/// </summary>
/// <param name="Cross">Σ d × error.</param>
/// <param name="Variance">That sum's variance.</param>
/// <param name="Squares">Σ d².</param>
internal sealed record Misfit(double Cross, double Variance, double Squares);

using Microsoft.ML;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet;

/// <summary>How the outcome, propensity and membership models are cross-fitted.</summary>
/// <remarks>
/// A learner of your own sees the columns <c>Features</c>, <c>Label</c> and <c>Weight</c>, and each fit gets a new,
/// seeded <see cref="MLContext"/>. Fits may run in parallel, so give each trainer one thread, which also makes it
/// reproducible.
/// </remarks>
public sealed record CrossFitOptions : FitOptions
{
    /// <summary>The nuisance models of the paper: an elastic net for each study on its own.</summary>
    public static CrossFitOptions AsPublished { get; } =
        new()
        {
            Learners = NuisanceLearners.ElasticNet,
            Pooling = NuisancePooling.PerStudy,
            CalibratePropensity = false,
        };

    /// <summary>The columns to read.</summary>
    public CausalColumns Columns { get; init; } = new();

    /// <summary>The columns to write.</summary>
    public CrossFitColumns Output { get; init; } = new();

    /// <summary>The number of folds, from 2 to 50.</summary>
    public int Folds { get; init; } = 5;

    /// <summary>How many splits into folds to average the out-of-fold predictions over.</summary>
    public int Repeats { get; init; } = 1;

    /// <summary>A column that gives each row's fold, in place of a random split.</summary>
    public string? FoldColumnName { get; init; }

    /// <summary>The built-in learners, for every role that has none of your own.</summary>
    public NuisanceLearners Learners { get; init; }

    /// <summary>Whether the outcome and propensity models are fitted per study, pooled, or blended.</summary>
    public NuisancePooling Pooling { get; init; }

    /// <summary>A regression trainer or chain for m_k(x); for a 0/1 outcome, also a calibrated binary one.</summary>
    public Func<MLContext, IEstimator<ITransformer>>? Outcome { get; init; }

    /// <summary>
    /// A calibrated binary trainer or chain for e_k(x); with three or more arms, also a multiclass one.
    /// </summary>
    public Func<MLContext, IEstimator<ITransformer>>? Propensity { get; init; }

    /// <summary>
    /// Whether the chances that <see cref="Propensity"/> gives are rescaled on held-out rows before use. Without that,
    /// a learner that overfits can reverse the effect.
    /// </summary>
    public bool CalibratePropensity { get; init; } = true;

    /// <summary>A multiclass trainer or chain for p_k(x), whose scores are probabilities.</summary>
    public Func<MLContext, IEstimator<ITransformer>>? Membership { get; init; }

    /// <summary>
    /// For a censored time, a calibrated binary trainer or chain for the event's hazard in each period. For outcomes
    /// that may be missing, a trainer of the outcome. Its features are followed by indicators of the study, the arm and
    /// the period.
    /// </summary>
    public Func<MLContext, IEstimator<ITransformer>>? Event { get; init; }

    /// <summary>
    /// A calibrated binary trainer or chain for the hazard of censoring, or the chance that an outcome is missing. It
    /// sees what <see cref="Event"/> does.
    /// </summary>
    public Func<MLContext, IEstimator<ITransformer>>? Censoring { get; init; }

    /// <summary>The share allocated to treatment, by study name. It replaces that study's fitted propensity.</summary>
    public IReadOnlyDictionary<string, double>? KnownPropensities { get; init; }

    /// <summary>By study and then arm, the share allocated to it. Only a study's ratios matter.</summary>
    public IReadOnlyDictionary<string, IReadOnlyDictionary<string, double>>? KnownAllocations { get; init; }

    /// <summary>A column with each row's known propensity in its own study, or NaN where it is to be fitted.</summary>
    public string? KnownPropensityColumnName { get; init; }

    /// <summary>
    /// The randomised studies, in which a blank covariate is filled in alike in every arm. Those whose propensity is
    /// given count too, and in one call so do the trainer's <see cref="RLearnerOptions.Randomised"/>.
    /// </summary>
    public IReadOnlyList<string> Randomised { get; init; } = [];

    /// <summary>Fitted propensities are kept this far from 0 and 1.</summary>
    public double PropensityClip { get; init; } = 0.01;

    internal override void Validate()
    {
        base.Validate();
        Require(Folds is >= 2 and <= FoldDealer.MostFolds, nameof(Folds), Folds, "from 2 to 50");
        Require(Repeats is >= 1 and <= 100, nameof(Repeats), Repeats, "from 1 to 100");
        Require(Repeats == 1 || FoldColumnName is null, nameof(Repeats), Repeats, "1 when a fold column is given");
        Require(PropensityClip is > 0 and < 0.5, nameof(PropensityClip), PropensityClip, "above 0 and below 0.5");
        RequireDefined(Learners, nameof(Learners));
        RequireDefined(Pooling, nameof(Pooling));
        IEnumerable<double> allocations = KnownAllocations?.Values.SelectMany(byArm => byArm.Values) ?? [];
        bool arePositive = allocations.All(share => share is > 0 and < double.PositiveInfinity);
        Require(arePositive, "A known allocation", "not positive", "above 0");
        foreach ((string study, double share) in KnownPropensities ?? new Dictionary<string, double>())
        {
            Require(share is > 0 and < 1, $"The known propensity of '{study}'", share, "above 0 and below 1");
        }
    }
}

/// <summary>The cross-fitted columns. Each vector has one slot per study.</summary>
/// <remarks>
/// In columns of your own, slots follow their slot names if those are the study names. Otherwise they follow the key
/// order of a key study column, and the sorted order of any other (by value if every name is a number).
/// </remarks>
public sealed record CrossFitColumns
{
    /// <summary>Out-of-fold m_k(x).</summary>
    public string Outcome { get; init; } = "CrossFitOutcome";

    /// <summary>
    /// Out-of-fold e_k(x). With three or more arms it has a slot for each arm in each study, named STUDY:ARM; unnamed,
    /// they go by sorted arm and then study.
    /// </summary>
    public string Propensity { get; init; } = "CrossFitPropensity";

    /// <summary>Out-of-fold p_k(x).</summary>
    public string Membership { get; init; } = "CrossFitMembership";

    /// <summary>
    /// The row's fold, from 0; −1 for a row that was not in the training data. The trainer deals its own folds if this
    /// is absent.
    /// </summary>
    public string Fold { get; init; } = "CrossFitFold";

    /// <summary>
    /// Only with censored or missing outcomes: the completed outcome, a <see cref="double"/>. It is NaN for a row that
    /// was not in the training data.
    /// </summary>
    public string Label { get; init; } = "CrossFitLabel";
}

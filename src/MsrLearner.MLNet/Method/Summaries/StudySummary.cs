using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet;

/// <summary>One study's part in a fit.</summary>
public sealed record StudySummary
{
    /// <summary>The study's name.</summary>
    public required string Name { get; init; }

    /// <summary>Its rows.</summary>
    public required int Rows { get; init; }

    /// <summary>Its treated rows.</summary>
    public required int Treated { get; init; }

    /// <summary>Its clusters, or its rows if it has none.</summary>
    public required int IndependentUnits { get; init; }

    /// <summary>Its doubly robust average effect, unless <see cref="IsBorrowed"/>.</summary>
    public required Estimate AverageEffect { get; init; }

    /// <summary>
    /// Whether the study is too small, lacks an arm or the follow-up, or is not among the trials that the fit was
    /// anchored to, so that <see cref="AverageEffect"/> is the model's.
    /// </summary>
    public required bool IsBorrowed { get; init; }

    /// <summary>
    /// How like the other studies' people its own are: near 1 if covariates cannot tell them apart, 0 if they always
    /// can.
    /// </summary>
    public required double OverlapWithOthers { get; init; }

    /// <summary>Its treated rows, counted in 20 equal bins of propensity from 0 to 1.</summary>
    public required IReadOnlyList<int> TreatedByPropensity { get; init; }

    /// <summary>Its control rows, in the same bins.</summary>
    public required IReadOnlyList<int> ControlByPropensity { get; init; }

    /// <summary>
    /// The two arms' outcomes among its people: only their counts if <see cref="IsBorrowed"/>. Null in a model
    /// saved by release 1 or 2, or federated from their messages.
    /// </summary>
    public ComparedOutcomes? Outcomes { get; init; }

    /// <summary>
    /// Its weight in the average over the studies that compare both arms, which is its share of their people. Null
    /// where <see cref="Outcomes"/> is.
    /// </summary>
    public double? Share { get; init; }

    internal bool HasOwnEstimate => !IsBorrowed && AverageEffect.StandardError > 0;

    internal Finding AsFinding(params double[] design) =>
        new(AverageEffect.Value, Stats.Square(AverageEffect.StandardError), design);

    /// <summary>The same, with the two arms' roles exchanged.</summary>
    internal StudySummary Reversed() =>
        this with
        {
            Treated = Outcomes?.Against.Rows ?? ControlByPropensity.Sum(),
            AverageEffect = AverageEffect.Negated(),
            Outcomes = Outcomes?.Reversed(),
            TreatedByPropensity = [.. ControlByPropensity.Reverse()],
            ControlByPropensity = [.. TreatedByPropensity.Reverse()],
        };
}

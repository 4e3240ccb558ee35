using System.Text.Json.Serialization;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet;

/// <summary>The average effect of one arm against another.</summary>
public sealed record ArmComparison
{
    /// <summary>The arm whose effect this is.</summary>
    public required string Arm { get; init; }

    /// <summary>The arm that it is compared with.</summary>
    public required string Against { get; init; }

    /// <summary>
    /// From all studies, each counting by its size. Through other arms, it assumes that the studies' people would gain
    /// alike.
    /// </summary>
    public required Estimate AverageEffect { get; init; }

    /// <summary>
    /// The two arms' mean outcomes over the same people, with any ratios. Null in a federated fit, and in a model saved
    /// by release 1 or 2.
    /// </summary>
    public ComparedOutcomes? Outcomes { get; init; }

    /// <summary>From the studies that have both arms; null if none has.</summary>
    public Estimate? Direct { get; init; }

    /// <summary>From the other studies; null if they do not link the two.</summary>
    public Estimate? Indirect { get; init; }

    /// <summary>Each study's part. One that lacks either arm borrows.</summary>
    public required IReadOnlyList<StudySummary> Studies { get; init; }

    /// <summary>How much the studies that have both arms differ; null with fewer than two.</summary>
    public Heterogeneity? Heterogeneity { get; init; }

    /// <summary>
    /// The random-effects mean, which is the effect in a typical study, from the whole network. Null if no comparison
    /// is made twice.
    /// </summary>
    public Estimate? Mean { get; init; }

    /// <summary>
    /// With three or more arms: the average over one population, all the studies' people for whom both arms have
    /// support.
    /// </summary>
    public Estimate? Standardised { get; init; }

    /// <summary>
    /// With a competing event: the average effect on its risk by the horizon, whatever the measure. An anchored fit has
    /// it for the trials' people. Null if nobody had it by then, in a federated fit, and in a model of release 2.
    /// </summary>
    public Estimate? CompetingEffect { get; init; }

    /// <summary>
    /// Where some people almost never get one of the arms: the average over the others, in the studies that have both.
    /// Null if nearly everyone overlaps, or hardly anyone; in a federated fit; and in a model of release 1 or 2.
    /// </summary>
    public OverlapAverage? InOverlap { get; init; }

    /// <summary>Each modifier's trend within and across the studies that have both arms.</summary>
    public IReadOnlyList<CovariateTrend> Interactions
    {
        get => field ?? [];
        init;
    }

    /// <summary>Each study as predicted without it; empty with under three, or without partial pooling.</summary>
    public IReadOnlyList<LeftOutStudy> LeaveOneOut
    {
        get => field ?? [];
        init;
    }

    /// <summary>The randomised studies against the others at face value; null without both kinds.</summary>
    public TrialComparison? AgainstTrials { get; init; }

    /// <summary>What the average rests on.</summary>
    [JsonIgnore]
    public ArmEvidence Evidence =>
        Direct is null ? ArmEvidence.Indirect
        : Indirect is null ? ArmEvidence.Direct
        : ArmEvidence.Both;

    /// <summary>
    /// The p-value for equal direct and indirect effects, given the spread between studies if some are left to show it;
    /// null unless there are both.
    /// </summary>
    [JsonIgnore]
    public double? InconsistencyPValue => PValueGivenSpread ?? PValueWithoutSpread;

    [JsonInclude]
    internal double? PValueGivenSpread { get; init; }

    internal double? PValueWithoutSpread
    {
        get
        {
            if (Direct is null || Indirect is null)
            {
                return null;
            }

            double gap = Math.Abs(Direct.Value - Indirect.Value);
            double error = double.Hypot(Direct.StandardError, Indirect.StandardError);
            return 2 * Stats.UpperTail(Stats.Ratio(gap, error));
        }
    }

    internal ArmComparison Reversed() =>
        this with
        {
            Arm = Against,
            Against = Arm,
            AverageEffect = AverageEffect.Negated(),
            Outcomes = Outcomes?.Reversed(),
            Direct = Direct?.Negated(),
            Indirect = Indirect?.Negated(),
            Heterogeneity = Heterogeneity?.Reversed(),
            Mean = Mean?.Negated(),
            Standardised = Standardised?.Negated(),
            CompetingEffect = CompetingEffect?.Negated(),
            InOverlap = InOverlap?.Reversed(),
            Interactions = [.. Interactions.Select(trend => trend.Reversed())],
            LeaveOneOut = [.. LeaveOneOut.Select(study => study.Reversed())],
            AgainstTrials = AgainstTrials?.Reversed(),
            Studies = [.. Studies.Select(study => study.Reversed())],
        };
}

/// <summary>What a comparison of two arms rests on.</summary>
public enum ArmEvidence
{
    /// <summary>Some study has both, and the others do not link them.</summary>
    Direct,

    /// <summary>No study has both, so they meet only through other arms.</summary>
    Indirect,

    /// <summary>Some study has both, and the others link them too.</summary>
    Both,
}

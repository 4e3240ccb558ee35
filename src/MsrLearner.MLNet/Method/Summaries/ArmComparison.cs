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

    /// <summary>From the studies that have both arms; null if none has.</summary>
    public Estimate? Direct { get; init; }

    /// <summary>From the other studies; null if they do not link the two.</summary>
    public Estimate? Indirect { get; init; }

    /// <summary>Each study's part. One that lacks either arm borrows.</summary>
    public required IReadOnlyList<StudySummary> Studies { get; init; }

    /// <summary>How much the studies that have both arms differ; null with fewer than two.</summary>
    public Heterogeneity? Heterogeneity { get; init; }

    /// <summary>What the average rests on.</summary>
    [JsonIgnore]
    public ArmEvidence Evidence =>
        Direct is null ? ArmEvidence.Indirect
        : Indirect is null ? ArmEvidence.Direct
        : ArmEvidence.Both;

    /// <summary>The p-value for equal direct and indirect effects; null unless there are both.</summary>
    [JsonIgnore]
    public double? InconsistencyPValue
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
            Direct = Direct?.Negated(),
            Indirect = Indirect?.Negated(),
            Heterogeneity = Heterogeneity is null
                ? null
                : Heterogeneity with
                {
                    NewStudy = Heterogeneity.NewStudy?.Negated(),
                },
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

using System.Text.Json.Serialization;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet;

/// <summary>The average effect of one of several arms against another.</summary>
public sealed record ArmComparison
{
    /// <summary>The arm whose effect this is.</summary>
    public required string Arm { get; init; }

    /// <summary>The arm that it is compared with.</summary>
    public required string Against { get; init; }

    /// <summary>From all studies, each counting by its size. Through other arms, it assumes that the studies' people would gain alike.</summary>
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
    public double? InconsistencyPValue =>
        Direct is null || Indirect is null
            ? null
            : 2
                * Stats.UpperTail(
                    Stats.Ratio(
                        Math.Abs(Direct.Value - Indirect.Value),
                        double.Hypot(Direct.StandardError, Indirect.StandardError)
                    )
                );

    /// <summary>Every pair, with each arm against those listed before it.</summary>
    internal static ArmComparison[] Of(ArmScores byArm, Predictor predictor, Work work)
    {
        Sample sample = byArm.Sample;
        int[] listed = sample.Arms.Listed,
            all = [.. Enumerable.Range(0, sample.Studies)];
        Contrast[] pairs =
            listed.Length == 2
                ? []
                : [.. listed.SelectMany((against, i) => listed.Skip(i + 1).Select(arm => new Contrast(arm, against)))];
        ArmComparison[] comparisons = work.Map(pairs.Length, p =>
        {
            var scores = new DoublyRobustScores(byArm, pairs[p]);
            StudySummary[] studies = StudySummaries.Of(scores, predictor.For(pairs[p]), work);
            return new ArmComparison
            {
                Arm = sample.Arms.Names[pairs[p].Arm],
                Against = sample.Arms.Names[pairs[p].Against],
                AverageEffect = NetworkAverage.Of(byArm, pairs[p], all)!,
                Direct = scores.Rows.Length == 0 ? null : scores.AverageOf(scores.Rows),
                Indirect = NetworkAverage.Of(byArm, pairs[p], all.Where(k => !sample.Compares(k, pairs[p]))),
                Studies = studies,
                Heterogeneity = Heterogeneity.Of(studies, sample.Kind),
            };
        });
        int loops = comparisons.Count(pair => pair.InconsistencyPValue is not null);
        if (
            comparisons
                .Where(pair => pair.InconsistencyPValue * loops < 0.05)
                .MinBy(pair => pair.InconsistencyPValue) is
            { } worst
        )
        {
            work.Warn(
                FitWarningKind.Inconsistency,
                $"For '{worst.Arm}' against '{worst.Against}', the direct evidence ({worst.Direct!.Value:G3}) and the indirect ({worst.Indirect!.Value:G3}) disagree (p = {worst.InconsistencyPValue:0.000}). The studies' people or treatments may differ, so trust indirect comparisons less."
            );
        }

        return comparisons;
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
            Studies =
            [
                .. Studies.Select(study =>
                    study with
                    {
                        Treated = study.ControlByPropensity.Sum(),
                        AverageEffect = study.AverageEffect.Negated(),
                        TreatedByPropensity = [.. study.ControlByPropensity.Reverse()],
                        ControlByPropensity = [.. study.TreatedByPropensity.Reverse()],
                    }
                ),
            ],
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

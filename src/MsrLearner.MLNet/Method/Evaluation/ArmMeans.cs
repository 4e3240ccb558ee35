using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Some arms' mean outcomes in the same people, kept within what is possible.</summary>
internal sealed class ArmMeans
{
    private readonly OutcomeKind _kind;
    private readonly Dictionary<int, ArmOutcome> _outcomes = [];
    private readonly double _quantile;

    /// <param name="sample">The rows.</param>
    /// <param name="rows">Those to count.</param>
    /// <param name="means">By arm, with t intervals and no bounds.</param>
    public ArmMeans(Sample sample, int[] rows, IReadOnlyList<(int Arm, Estimate Mean)> means)
    {
        _kind = sample.Kind;
        _quantile = means.Max(one => one.Mean.Quantile);
        double[] values = [.. means.Select(one => one.Mean.Value)];
        _kind.OutcomeBounds.ShiftWithin(values);
        foreach (((int arm, Estimate mean), double value) in means.Zip(values))
        {
            Estimate bounded = _kind.Mean(value, mean.StandardError, _quantile);
            _outcomes[arm] = ArmOutcome.Counted(sample, arm, rows) with { Mean = bounded };
        }
    }

    /// <summary>A contrast's two arms among some rows, from their own scores.</summary>
    /// <param name="scores">The contrast's scores.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="effect">Their average effect; null if they have none of their own.</param>
    public static ComparedOutcomes Among(DoublyRobustScores scores, int[] rows, Estimate? effect)
    {
        Sample sample = scores.Sample;
        Contrast contrast = scores.Contrast;
        if (effect is null)
        {
            return new ComparedOutcomes(
                ArmOutcome.Counted(sample, contrast.Arm, rows),
                ArmOutcome.Counted(sample, contrast.Against, rows)
            );
        }

        int[] scored = Array.FindAll(rows, row => scores.Weights[row] > 0);
        ArmScores among = scores.ByArm.Among(scored);
        (int, Estimate) MeanOf(int arm) =>
            (arm, among.AverageOutcome(scored, arm, row => among.Score(row, arm), (_, own) => own == arm ? 1 : 0));

        return new ArmMeans(sample, rows, [MeanOf(contrast.Arm), MeanOf(contrast.Against)]).Compare(contrast, effect);
    }

    /// <param name="contrast">Two of the arms.</param>
    /// <param name="effect">The difference of their means.</param>
    public ComparedOutcomes Compare(Contrast contrast, Estimate effect)
    {
        var both = new ComparedOutcomes(_outcomes[contrast.Arm], _outcomes[contrast.Against]);
        return _kind.IsRisk ? both.WithRatios(effect, _quantile) : both;
    }
}

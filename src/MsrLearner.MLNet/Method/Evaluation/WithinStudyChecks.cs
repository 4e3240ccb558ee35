using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet;

/// <summary>
/// The held-out checks with each study's level taken out, so that they rest on differences between people of one study.
/// Studies that merely differ from each other cannot pass them.
/// </summary>
public sealed class WithinStudyChecks
{
    private readonly DoublyRobustScores _scores;
    private readonly HeldOutChecks _checks;

    internal WithinStudyChecks(DoublyRobustScores scores, double[] predicted, Folds? folds)
    {
        _scores = scores;
        _checks = HeldOutChecks.WithinStudies(scores, predicted, folds);
    }

    /// <inheritdoc cref="EffectEvaluation.Calibration"/>
    public CalibrationTest Calibration => field ??= _checks.Calibrate();

    /// <inheritdoc cref="EffectEvaluation.Toc"/>
    public RankingCurve Toc => field ??= _checks.Rank(sign: 1).Toc;

    /// <inheritdoc cref="EffectEvaluation.Drivers"/>
    public IReadOnlyList<EffectDriver> Drivers =>
        field ??= EffectDrivers.Rank(_scores.Sample, _checks.Centred, _scores.Weights, _scores.Sample.Study);

    private RankingCurve ReversedToc => field ??= _checks.Rank(sign: -1).Toc;

    /// <inheritdoc cref="EffectEvaluation.GainCurve"/>
    public RankingCurve GainCurve(Better better)
    {
        FitOptions.RequireDefined(better, nameof(better));
        return better == Better.Higher ? Toc : ReversedToc;
    }
}

/// <summary>One contrast's predicted effects, by row.</summary>
/// <param name="Overall">τ(x).</param>
/// <param name="InOwnStudy">τ_k(x), or the same again if that is not known.</param>
internal sealed record PredictedEffects(double[] Overall, double[] InOwnStudy);

using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Every pair's averages, and what comparing the studies shows of them.</summary>
/// <param name="atFaceValue">The scores of every study.</param>
/// <param name="trust">Which of them are believed.</param>
/// <param name="predictor">The model.</param>
/// <param name="work">The threads and warnings.</param>
internal sealed class ComparisonStage(ArmScores atFaceValue, StudyTrust trust, Predictor predictor, Work work)
{
    /// <param name="believed">One contrast's scores, with any suspect studies set aside.</param>
    /// <param name="support">Where each arm was studied.</param>
    /// <param name="modifiers">The features that the effect may depend on.</param>
    /// <param name="leftOut">The fits without each study, if there are any.</param>
    public ArmComparison[] Compare(DoublyRobustScores believed, Support support, int[] modifiers, LeaveOneOut? leftOut)
    {
        Sample sample = believed.Sample;
        var standard = new Standardisation(believed.ByArm, predictor, support);
        int directPairs = sample.Arms.Pairs.Count(pair => sample.AllStudies.Any(k => sample.Compares(k, pair)));

        ArmComparison WithMore(ArmComparison pair, DoublyRobustScores scores)
        {
            Contrast contrast = scores.Contrast;
            string effect = sample.Arms.AreSeveral
                ? $"the effect of '{pair.Arm}' against '{pair.Against}'"
                : "the effect";
            return pair with
            {
                AverageEffect = trust.IsAnchored ? standard.OverEveryone(contrast) : pair.AverageEffect,
                Standardised = sample.Arms.AreSeveral ? standard.OverSupported(contrast) : null,
                Interactions = Trends.Judged(
                    Trends.Of(scores, modifiers, pair.Studies, work),
                    directPairs,
                    effect,
                    work
                ),
                LeaveOneOut = leftOut?.For(contrast, pair.Studies) ?? [],
                AgainstTrials = trust.Compare(
                    trust.IsAnchored ? new DoublyRobustScores(atFaceValue, contrast) : scores
                ),
            };
        }

        ArmComparison[] pairs = new ArmComparisons(predictor, work).Of(believed, WithMore);
        if (!trust.IsAnchored)
        {
            standard.Warn(pairs, work);
        }

        if (!trust.IsAnchored && StudyTrust.Conflict(pairs) is { } conflict)
        {
            trust.Warn(conflict, work);
        }

        return pairs;
    }

    /// <summary>The evidence that a rule may rest on: where the trials and the others disagree, the trials'.</summary>
    public (ArmScores Scores, IReadOnlyList<ArmComparison> Pairs) ForRule(
        ArmScores believed,
        IReadOnlyList<ArmComparison> pairs
    )
    {
        if (trust.IsAnchored || StudyTrust.Conflict(pairs) is null)
        {
            return (believed, pairs);
        }

        if (!trust.DoTrialsLinkAllArms)
        {
            throw new InvalidInputException(
                $"The randomised studies and the others disagree, so a rule may rest only on the former, and those do "
                    + $"not compare every arm. Keep the arms that they do with {Option.Arms}, or fit without "
                    + $"{Option.Rule}."
            );
        }

        // Its warnings are about a part of the data, and would only confuse.
        ArmScores ofTrials = atFaceValue.SettingAside(trust.IsObservational);
        var main = new DoublyRobustScores(ofTrials, ofTrials.Sample.Arms.Main);
        return (ofTrials, new ArmComparisons(predictor, work.Apart()).Of(main, (pair, _) => pair));
    }
}

using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Which studies were randomised, and how far the others are believed.</summary>
internal sealed class StudyTrust
{
    private readonly Sample _sample;

    /// <param name="sample">The rows.</param>
    /// <param name="randomised">The studies without hidden confounding.</param>
    /// <param name="anchors">Whether only those are believed.</param>
    public StudyTrust(Sample sample, IEnumerable<string> randomised, bool anchors)
    {
        _sample = sample;
        IsRandomised = sample.Flagged(randomised, $"{Option.Randomised}");
        IsObservational = [.. sample.AllStudies.Select(k => !IsRandomised[k] && sample.Compares(k))];
        IsSuspect = anchors ? IsObservational : new bool[sample.Studies];
        if (anchors && !DoTrialsLinkAllArms)
        {
            throw new InvalidInputException(
                $"{Option.AnchorToTrials} needs randomised studies that compare every arm, directly or through other "
                    + $"arms. Name them in {Option.Randomised}, or keep only the arms that they compare."
            );
        }
    }

    public bool[] IsRandomised { get; }

    /// <summary>By study, whether it compares arms and was not randomised.</summary>
    public bool[] IsObservational { get; }

    /// <summary>By study, whether the fit allows it a bias.</summary>
    public bool[] IsSuspect { get; }

    public bool IsAnchored => IsSuspect.Contains(true);

    public string[] Randomised => [.. _sample.StudyNames.Where((_, k) => IsRandomised[k])];

    public bool DoTrialsLinkAllArms
    {
        get
        {
            IEnumerable<int> trials = _sample.AllStudies.Where(k => IsRandomised[k] && _sample.Compares(k));
            return ArmNetwork.Parts(_sample, trials).All(part => part == 0);
        }
    }

    /// <returns>The pair on which the trials and the others disagree most; null if chance explains them all.</returns>
    public static ArmComparison? Conflict(IReadOnlyList<ArmComparison> pairs)
    {
        int tests = pairs.Count(pair => pair.AgainstTrials is not null);
        return pairs.Where(pair => pair.AgainstTrials?.PValue * tests < 0.05).MinBy(pair => pair.AgainstTrials!.PValue);
    }

    /// <returns>Null unless there are both kinds of study.</returns>
    public TrialComparison? Compare(DoublyRobustScores atFaceValue) =>
        IsRandomised.Contains(true) && IsObservational.Contains(true)
            ? TrialComparison.InNetwork(atFaceValue, IsRandomised)
            : null;

    public void Warn(ArmComparison conflict, Work work)
    {
        TrialComparison both = conflict.AgainstTrials!;
        string others = InvalidInputException.List(_sample.StudyNames.Where((_, k) => IsObservational[k]));
        string effect = _sample.Arms.AreSeveral ? $"'{conflict.Arm}' against '{conflict.Against}'" : "the effect";
        work.Warn(
            FitWarningKind.TrialConflict,
            $"The randomised studies put {effect} at {both.Randomised.Value:G3}, and the others ({others}) at "
                + $"{both.Observational.Value:G3} ({Stats.P(both.PValue)}). The others are confounded, or their "
                + $"treatment differs. The averages and personal effects mix both kinds, so may be wrong: refit "
                + $"with {Option.AnchorToTrials} to rest them on the trials."
        );
    }
}

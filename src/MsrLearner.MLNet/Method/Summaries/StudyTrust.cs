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

    public bool DoTrialsLinkAllArms => PartsOfTrials().All(part => part == 0);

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

    /// <summary>Beside trials, an arm that they did not test is easily taken to have been randomised too.</summary>
    public void WarnOfUntriedArms(Work work)
    {
        ArmSet arms = _sample.Arms;
        int[] parts = PartsOfTrials();
        string[] untried =
        [
            .. arms.Listed.Where(arm => parts[arm] != parts[arms.Main.Against]).Select(arm => arms.Names[arm]),
        ];
        if (arms.AreSeveral && IsRandomised.Contains(true) && untried.Length > 0)
        {
            work.Warn(
                FitWarningKind.HiddenConfounding,
                $"No randomised studies link {InvalidInputException.List(untried)} to "
                    + $"'{arms.Names[arms.Main.Against]}'. Such an effect, and any advice to give that arm, holds "
                    + $"only if the covariates cover every reason for giving it."
            );
        }
    }

    public void WarnOfConflict(IReadOnlyList<ArmComparison> pairs, Work work)
    {
        if (Conflict(pairs) is not { } conflict)
        {
            return;
        }

        TrialComparison both = conflict.AgainstTrials!;
        string others = InvalidInputException.List(_sample.StudyNames.Where((_, k) => IsObservational[k]));
        bool HasBothArms(bool[] kind) => conflict.Studies.Where((_, k) => kind[k]).Any(study => !study.IsBorrowed);
        string basis =
            HasBothArms(IsRandomised) && HasBothArms(IsObservational)
                ? "On the kinds of people that they share"
                : "Through the other arms";
        string effect = _sample.Arms.AreSeveral ? $"'{conflict.Arm}' against '{conflict.Against}'" : "the effect";
        string inTrials = _sample.Kind.Amount(both.Randomised.Value);
        string inOthers = _sample.Kind.Amount(both.Observational.Value);
        work.Warn(
            FitWarningKind.TrialConflict,
            $"{basis}, the randomised studies put {effect} at {inTrials}, "
                + $"and the others ({others}) at {inOthers} ({Stats.P(both.PValue)}). "
                + $"The others are confounded, or their treatment differs. "
                + $"The averages and personal effects mix both kinds, so may be wrong: "
                + $"refit with {Option.AnchorToTrials} to rest them on the trials."
        );
    }

    private int[] PartsOfTrials() =>
        ArmNetwork.Parts(_sample, _sample.AllStudies.Where(k => IsRandomised[k] && _sample.Compares(k)));
}

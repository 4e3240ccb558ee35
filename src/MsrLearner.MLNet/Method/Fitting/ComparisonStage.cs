using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Every pair's averages, and what comparing the studies shows of them.</summary>
internal sealed class ComparisonStage
{
    private readonly FittedStudies _fit;
    private readonly HeldOutEffects _heldOut;
    private readonly Work _work;
    private readonly ArmScores _atFaceValue;
    private readonly Standardisation _standard;
    private readonly CompetingEvents? _competing;

    public ComparisonStage(FittedStudies fit, HeldOutEffects heldOut, BlankFit blanks, Work work)
    {
        _fit = fit;
        _heldOut = heldOut;
        _work = work;
        _atFaceValue = new ArmScores(fit.Loss.Sample, fit.Loss.Nuisances, heldOut.InOwnStudy)
        {
            IsRandomised = Trust.IsRandomised,
        };
        ArmScores believed = _atFaceValue.SettingAside(Trust.IsSuspect);
        (Scores, Support) = work.Both(
            () => new DoublyRobustScores(believed, believed.Sample.Arms.Main),
            () => SupportFinder.Of(believed.Sample, work)
        );
        _standard = new Standardisation(believed, fit.Predictor, Support, fit.Spread);
        _competing = CompetingEvents.Of(Main, blanks, work);
    }

    /// <summary>Those of the main contrast, with any suspect studies set aside.</summary>
    public DoublyRobustScores Scores { get; }

    public Support Support { get; }

    private Sample Believed => Scores.Sample;

    private CrossFittedOutcome Main => new(Believed, _fit.Loss.Nuisances);

    private StudyTrust Trust => _fit.Trust;

    public ArmComparison[] Compare()
    {
        LeaveOneOut? leftOut = WithoutEachStudy();
        ArmComparison[] pairs = new ArmComparisons(_fit.Predictor, _work).Of(Scores, (pair, scores) =>
            Completed(pair, scores, leftOut)
        );
        pairs = new OverallOutcomes(Scores.ByArm, pairs).AddToPairs();

        // An anchored average is already over one population, and already rests on the trials.
        if (Trust.IsAnchored)
        {
            _standard.WarnOfExtrapolation(_work);
        }
        else
        {
            _standard.Warn(pairs, _work);
            Trust.WarnOfUntriedArms(_work);
            Trust.WarnOfConflict(pairs, _work);
        }

        return _competing is null ? pairs : WithCompetingEffects(pairs, _competing);
    }

    /// <summary>
    /// What a rule may rest on: where the trials and the others disagree, the trials alone; and where a competing event
    /// is as bad as the event, either of them.
    /// </summary>
    public RuleEvidence ForRule(ArmComparison[] pairs, RuleOptions options)
    {
        bool countsCompeting = _competing?.CountAlike(options) == true;
        bool needsTrialsAlone = !Trust.IsAnchored && StudyTrust.Conflict(pairs) is not null;
        if (!countsCompeting && !needsTrialsAlone)
        {
            return new RuleEvidence(Scores.ByArm, _heldOut.InTypicalStudy, pairs, Support);
        }

        CrossFittedOutcome outcome = countsCompeting ? _competing!.Either() : Main;
        RuleEvidence evidence = needsTrialsAlone ? OfTrialsAlone(outcome) : FromLinearFit(outcome);
        return evidence with { CountsCompetingEvent = countsCompeting };
    }

    private ArmComparison[] WithCompetingEffects(ArmComparison[] pairs, CompetingEvents competing)
    {
        ArmComparison[] onCompeting = FromLinearFit(competing.Alone()).Pairs;
        ArmComparison[] both =
        [
            .. pairs.Zip(onCompeting, (pair, other) => pair with { CompetingEffect = other.AverageEffect }),
        ];
        competing.Warn(both.Take(Believed.Arms.AgainstControl.Length));
        return both;
    }

    // The model fills in the arms that a trial lacks, so the trials get a linear one of their own.
    private RuleEvidence OfTrialsAlone(CrossFittedOutcome outcome)
    {
        if (!Trust.DoTrialsLinkAllArms)
        {
            throw new InvalidInputException(
                $"The randomised studies and the others disagree, so a rule may rest only on the former, and those do "
                    + $"not compare every arm. Keep the arms that they do with {Option.Arms}, or fit without "
                    + $"{Option.Rule}."
            );
        }

        Sample trials = outcome.Sample with { IsSetAside = Trust.IsObservational };
        return FromLinearFit(outcome with { Sample = trials }) with
        {
            Support = SupportFinder.Of(trials, _work.Apart()),
        };
    }

    // The scores are doubly robust, so a plain model of the effect costs them only precision.
    private RuleEvidence FromLinearFit(CrossFittedOutcome outcome)
    {
        // Warnings about a part of the data, or another outcome, would only confuse, so they are kept apart.
        Work work = _work.Apart();
        (Sample rows, NuisanceValues nuisances) = outcome;
        var loss = new RLoss(rows, nuisances, StudyWeighting.OwnStudy);
        FoldFits<EffectMixture> fits = BasisForm.Linear.Fit(_fit.Fitter.PoolingPartially(loss)).Fits;
        var heldOut = new HeldOutEffects(rows, nuisances, fits, StudySpread.Of(rows, rows.AllStudies), work);

        var byArm = new ArmScores(rows, nuisances, heldOut.InOwnStudy) { IsRandomised = Trust.IsRandomised };
        var scores = new DoublyRobustScores(byArm, rows.Arms.Main);
        var predictor = Predictor.Of(rows.Features.Width, fits.OnAllRows, _fit.Predictor.Input, rows.Arms);
        ArmComparison[] pairs = new ArmComparisons(predictor, work).Of(scores, (pair, _) => pair);
        return new RuleEvidence(scores.ByArm, heldOut.InTypicalStudy, pairs, Support);
    }

    private ArmComparison Completed(ArmComparison pair, DoublyRobustScores scores, LeaveOneOut? leftOut)
    {
        Contrast contrast = scores.Contrast;
        DoublyRobustScores atFaceValue = Trust.IsAnchored ? new(_atFaceValue, contrast) : scores;
        return pair with
        {
            AverageEffect = Trust.IsAnchored ? _standard.OverEveryone(contrast) : pair.AverageEffect,
            Studies = StudySummaries.WithOutcomes(pair.Studies, scores, _work),
            Standardised = Believed.Arms.AreSeveral ? _standard.OverSupported(contrast) : null,
            InOverlap = OverlapAverage.Of(scores),
            Interactions = TrendsOf(pair, scores),
            LeaveOneOut = leftOut?.For(contrast, pair.Studies) ?? [],
            AgainstTrials = Trust.Compare(atFaceValue),
        };
    }

    private CovariateTrend[] TrendsOf(ArmComparison pair, DoublyRobustScores scores)
    {
        int directPairs = Believed.Arms.Pairs.Count(own => Believed.AllStudies.Any(k => Believed.Compares(k, own)));
        string effect = Believed.Arms.AreSeveral
            ? $"the effect of '{pair.Arm}' against '{pair.Against}'"
            : "the effect";
        CovariateTrend[] trends = Trends.Of(scores, _fit.Modifiers, pair.Studies, _work);
        return Trends.Judged(trends, directPairs, effect, Believed.Kind, _work);
    }

    private LeaveOneOut? WithoutEachStudy()
    {
        EffectFitter fitter = _fit.Fitter;
        if (
            !fitter.IsPartiallyPooled
            || !_fit.TellsStudiesApart
            || _fit.Spread.Members.Length < StudySpread.FewestStudies
        )
        {
            return null;
        }

        // With too many modifiers to pool, those that the model kept stand in for them.
        int[] kept = _fit.Predictor.Mixture.Forms.Select(form => form.Effects.Basis.Features).MaxBy(own => own.Length)!;
        Basis linear = fitter.HasRoomFor(EffectFitter.MostModifiers) ? fitter.Linear : fitter.Builder.Linear(kept);
        return LeaveOneOut.Of(fitter.Loss, Believed, linear, _heldOut.InOwnStudy, _work);
    }
}

using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>From cross-fitted values to a model and its summary.</summary>
/// <param name="sample">The rows.</param>
/// <param name="nuisances">Their cross-fitted values.</param>
/// <param name="notes">Null if those are the user's own.</param>
/// <param name="work">The threads and warnings.</param>
internal sealed class FinalStage(Sample sample, NuisanceValues nuisances, NuisanceNotes? notes, Work work)
{
    public (ModelState State, EffectEvaluation Evaluation) Fit(
        RLearnerMethod method,
        ScoringInput input,
        FitSettings settings
    )
    {
        method.CheckArms(sample);

        // Minimise the R-loss, on all rows and without each fold.
        work.Report("Fitting the effects", 0.1);
        var trust = new StudyTrust(sample, [.. method.Randomised, .. nuisances.KnownStudies], method.AnchorsToTrials);
        var builder = new BasisBuilder(sample.Spread);
        var loss = new RLoss(sample, nuisances, method.Weighting, method.SharesOneEffect)
        {
            IsSuspect = trust.IsSuspect,
        };
        var fitter = new EffectFitter(loss, builder, method.Modifiers, method.Solver, work);
        EffectFit effects = method.Form.Fit(fitter);
        var predictor = Predictor.Of(sample.Features.Width, effects.Fits.OnAllRows, input, sample.Arms);

        // Judge each row by the fit without its fold.
        work.Report("Checking the fit", 0.9);
        var spread = StudySpread.Of(sample, sample.AllStudies.Where(k => !trust.IsSuspect[k]));
        (HeldOutEffects heldOut, (WeightingEffect[] weightings, Support support)) = work.Both(
            () => new HeldOutEffects(sample, nuisances, effects.Fits, spread, work),
            () => (Weightings.Compare(sample, nuisances), SupportFinder.Of(sample, work))
        );
        Weightings.Warn(loss, method.Weighting, weightings, work);
        var atFaceValue = new ArmScores(sample, nuisances, heldOut.InOwnStudy);
        var scores = new DoublyRobustScores(atFaceValue.SettingAside(trust.IsSuspect), sample.Arms.Main);

        // Compare the arms, and the studies.
        int[] modifiers = fitter.Linear.Features;
        var comparing = new ComparisonStage(atFaceValue, trust, predictor, work);
        (ArmComparison[] pairs, (NuisanceQuality quality, EffectEvaluation evaluation)) = work.Both(
            () =>
                comparing.Compare(
                    scores,
                    support,
                    modifiers,
                    WithoutEachStudy(fitter, scores.Sample, predictor, heldOut)
                ),
            () =>
                (
                    FitChecks.Quality(sample, nuisances, notes, work),
                    new EffectEvaluation(scores, heldOut.Of, nuisances.Folds) { Randomised = trust.Randomised }
                )
        );
        FitSummary summary = Summarise(pairs, quality, method, effects, weightings) with
        {
            Settings = settings,
            Randomised = trust.Randomised,
            IsAnchored = trust.IsAnchored,
        };
        bool tellsStudiesApart = !loss.IsCoupled && !loss.SharesOneEffect;
        var state = new ModelState(
            sample.StudyNames,
            sample.FeatureNames,
            builder.Lowest,
            builder.Highest,
            predictor,
            summary
        )
        {
            Support = support,
            Spread = tellsStudiesApart ? spread : null,
        };
        if (method.Rule is { } options)
        {
            (ArmScores believed, IReadOnlyList<ArmComparison> evidence) = comparing.ForRule(scores.ByArm, pairs);
            var stage = new RuleStage(believed, evidence, support, settings.Columns.Treatment);
            (RuleTree tree, TreatmentRule rule) = stage.Learn(options, heldOut.InTypicalStudy, modifiers, work);
            state = state with { Rule = tree, Summary = summary with { Rule = rule } };
        }

        return (state, evaluation);
    }

    private LeaveOneOut? WithoutEachStudy(
        EffectFitter fitter,
        Sample believed,
        Predictor predictor,
        HeldOutEffects heldOut
    )
    {
        if (!fitter.IsPartiallyPooled || fitter.Loss.IsCoupled || sample.Studies < StudySpread.FewestStudies)
        {
            return null;
        }

        // With too many modifiers to pool, those that the model kept stand in for them.
        int[] kept = predictor.Mixture.Forms.Select(form => form.Effects.Basis.Features).MaxBy(own => own.Length)!;
        Basis linear = fitter.HasRoomFor(EffectFitter.MostModifiers) ? fitter.Linear : fitter.Builder.Linear(kept);
        return LeaveOneOut.Of(fitter.Loss, believed, linear, heldOut.InOwnStudy, work);
    }

    private FitSummary Summarise(
        ArmComparison[] pairs,
        NuisanceQuality quality,
        RLearnerMethod method,
        EffectFit effects,
        WeightingEffect[] weightings
    )
    {
        ArmComparison main = pairs[Array.IndexOf(sample.Arms.Pairs, sample.Arms.Main)];
        IEnumerable<FitWarning> warnings = (notes?.Warnings ?? []).Concat(work.Warnings).Distinct();
        return new FitSummary
        {
            Rows = sample.Rows,
            TreatedValue = main.Arm,
            ControlValue = main.Against,
            IsBinaryOutcome = sample.Kind.IsRisk,
            AverageEffect = main.AverageEffect,
            Studies = main.Studies,
            Heterogeneity = main.Heterogeneity,
            Interactions = main.Interactions,
            LeaveOneOut = main.LeaveOneOut,
            AgainstTrials = main.AgainstTrials,
            Pairs = pairs,
            Weightings = weightings,
            Nuisances = quality,
            SurvivalCurves = SurvivalCurve.Of(sample),
            MissingOutcomes = sample.Recorded.Count(double.IsNaN),
            Method = method.Name,
            EffectForm = effects.Name,
            EffectFormsTried = effects.Tried,
            Warnings = [.. warnings.OrderBy(warning => (warning.Kind != FitWarningKind.TrialConflict, warning.Kind))],
        };
    }
}

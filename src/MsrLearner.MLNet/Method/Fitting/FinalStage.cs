using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Method.Untreated;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>From cross-fitted values to a model and its summary.</summary>
/// <param name="sample">The rows, with their blanks filled in.</param>
/// <param name="nuisances">Their cross-fitted values.</param>
/// <param name="notes">Null if those are the user's own.</param>
/// <param name="work">The threads and warnings.</param>
internal sealed class FinalStage(Sample sample, NuisanceValues nuisances, NuisanceNotes? notes, Work work)
{
    public (ModelState State, EffectEvaluation Evaluation) Fit(
        RLearnerMethod method,
        BlankFit blanks,
        ScoringInput input,
        FitSettings settings
    )
    {
        method.CheckArms(sample);

        work.Report("Fitting the effects", 0.1);
        FittedStudies fit = MinimiseLoss(method, blanks, input);

        // Judge each row by the fit without its fold.
        work.Report("Checking the fit", 0.9);
        (HeldOutEffects heldOut, WeightingEffect[] weightings) = work.Both(
            () => new HeldOutEffects(fit.Loss.Sample, nuisances, fit.Effects.Fits, fit.Spread, work),
            () => CompareWeightings(fit, method.Weighting)
        );

        // Compare the arms, and the studies.
        work.Report("Comparing the studies", 0.93);
        var comparing = new ComparisonStage(fit, heldOut, blanks, work);
        (ArmComparison[] pairs, NuisanceQuality quality) = work.Both(comparing.Compare, () =>
            FitChecks.Quality(sample, nuisances, notes, work)
        );

        // Prepare for one person: their outcome without treatment, whether they have counterparts, and whether their
        // effect can be told from another's.
        work.Report("Fitting the untreated outcome", 0.96);
        var evaluation = new EffectEvaluation(comparing.Scores, heldOut.Of, nuisances.Folds)
        {
            Randomised = fit.Trust.Randomised,
        };
        ArmScores scores = comparing.Scores.ByArm;
        (string[] varyingArms, UntreatedModel untreated) = work.Both(
            () => VaryingArms(evaluation, pairs),
            () => UntreatedFitter.Fit(scores, work)
        );

        // Not beside the last step: together their working arrays would set a large fit's peak of memory.
        work.Report("Finding where the arms overlap", 0.98);
        Extrapolation? extrapolation = Extrapolating(fit, scores);
        FitSummary summary = Summarise(fit, pairs, quality, method, weightings) with
        {
            Settings = settings,
            VaryingArms = varyingArms,
            Blanks = BlankCovariate.Of(blanks, fit.Modifiers),
        };
        ModelState state = StateOf(fit, summary) with
        {
            Predictor = fit.Predictor with { Extrapolation = extrapolation },
            Support = comparing.Support,
            Untreated = untreated,
            Blanks = BlankModel.Of(sample, blanks.Covariates, fit.Modifiers, fit.Predictor.Mixture.Features, work),
        };

        if (method.Rule is { } options)
        {
            RuleEvidence evidence = comparing.ForRule(pairs, options);
            var ruling = new RuleStage(evidence, settings.Columns);
            (RuleTree tree, TreatmentRule rule) = ruling.Learn(options, fit.Modifiers, work);
            Support? ownSupport = evidence.Support == state.Support ? null : evidence.Support;
            state = state with { Rule = tree, RuleSupport = ownSupport, Summary = summary with { Rule = rule } };
        }

        return (state, evaluation);
    }

    // A fixed form's interval takes the form as given, wherever a person lies.
    private Extrapolation? Extrapolating(FittedStudies fit, ArmScores scores) =>
        fit.Predictor.LeastVariance > 0
            ? new ExtrapolationFitter(scores, fit.Fitter.Builder.Varying, work).Fit()
            : null;

    private string[] VaryingArms(EffectEvaluation evaluation, ArmComparison[] pairs)
    {
        ArmComparison[] tested =
        [
            .. pairs.Take(sample.Arms.AgainstControl.Length).Where(pair => pair.Direct is not null),
        ];
        double PValue(ArmComparison pair) =>
            evaluation.Contrast(pair.Arm, pair.Against).WithinStudies.Calibration.PValue;

        return [.. tested.Where(pair => PValue(pair) * tested.Length < 0.05).Select(pair => pair.Arm)];
    }

    // On all rows, and without each fold.
    private FittedStudies MinimiseLoss(RLearnerMethod method, BlankFit blanks, ScoringInput input)
    {
        var trust = new StudyTrust(sample, [.. method.Randomised, .. nuisances.KnownStudies], method.AnchorsToTrials);
        RLoss LossOn(Sample rows) =>
            new(rows, nuisances, method.Weighting, method.SharesOneEffect) { IsSuspect = trust.IsSuspect };

        RLoss loss = LossOn(sample);
        BlankEvidence[] evidence = BlankEvidence.Of(loss, blanks, trust.IsObservational, work);
        BlankEvidence.Warn(evidence, work);
        loss = evidence.Length == 0 ? loss : LossOn(BlankEvidence.Applied(evidence, sample, blanks, method.Modifiers));

        var builder = new BasisBuilder(sample.Spread, loss.Sample.UnusedIndicators);
        var fitter = new EffectFitter(loss, builder, method.Modifiers, method.Solver, work);
        EffectFit effects = method.Form.Fit(fitter);
        var predictor = Predictor.Of(sample.Features.Width, effects.Fits.OnAllRows, input, sample.Arms);
        var spread = StudySpread.Of(sample, sample.AllStudies.Where(k => !trust.IsSuspect[k]));
        return new FittedStudies(fitter, effects, predictor, trust, spread);
    }

    // They take every study at face value, so an anchored fit has none.
    private WeightingEffect[] CompareWeightings(FittedStudies fit, StudyWeighting inUse)
    {
        WeightingEffect[] weightings = fit.Trust.IsAnchored ? [] : Weightings.Compare(sample, nuisances);
        Weightings.Warn(fit.Loss, inUse, weightings, work);
        return weightings;
    }

    private ModelState StateOf(FittedStudies fit, FitSummary summary)
    {
        BasisBuilder ranges = fit.Fitter.Builder;
        return new ModelState(
            sample.StudyNames,
            sample.FeatureNames,
            ranges.Lowest,
            ranges.Highest,
            fit.Predictor,
            summary
        )
        {
            Spread = fit.TellsStudiesApart ? fit.Spread : null,
            IsTwoValued = sample.Spread.IsTwoValued,
        };
    }

    private FitSummary Summarise(
        FittedStudies fit,
        ArmComparison[] pairs,
        NuisanceQuality quality,
        RLearnerMethod method,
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
            Outcomes = main.Outcomes,
            Studies = main.Studies,
            Heterogeneity = main.Heterogeneity,
            Interactions = main.Interactions,
            LeaveOneOut = main.LeaveOneOut,
            AgainstTrials = main.AgainstTrials,
            CompetingEffect = main.CompetingEffect,
            InOverlap = main.InOverlap,
            Pairs = pairs,
            Weightings = weightings,
            Nuisances = quality,
            SurvivalCurves = SurvivalCurve.Of(sample),
            MissingOutcomes = sample.Recorded.Count(double.IsNaN),
            Method = method.Name,
            EffectForm = fit.Effects.Name,
            EffectFormsTried = fit.Effects.Tried,
            Randomised = fit.Trust.Randomised,
            IsAnchored = fit.Trust.IsAnchored,
            Warnings = [.. warnings.OrderBy(warning => (warning.Kind != FitWarningKind.TrialConflict, warning.Kind))],
        };
    }
}

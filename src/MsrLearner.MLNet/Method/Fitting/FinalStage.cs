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
using MsrLearner.MLNet.Regression.Design;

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
        var builder = new BasisBuilder(sample.Spread);
        var loss = new RLoss(sample, nuisances, method.Weighting, method.SharesOneEffect);
        var fitter = new EffectFitter(loss, builder, method.Modifiers, method.Solver, work);
        EffectFit effects = method.Form.Fit(fitter);
        var predictor = Predictor.Of(sample.Features.Width, effects.Fits.OnAllRows, input, sample.Arms);

        // Judge each row by the fit without its fold.
        work.Report("Checking the fit", 0.9);
        (HeldOut heldOut, WeightingEffect[] weightings) = work.Both(
            () => Judge(effects.Fits),
            () => Weightings.Compare(sample, nuisances)
        );
        Weightings.Warn(loss, method.Weighting, weightings, work);

        FitSummary summary = Summarise(heldOut.Scores, predictor, method, effects, weightings) with
        {
            Settings = settings,
        };
        var state = new ModelState(
            sample.StudyNames,
            sample.FeatureNames,
            builder.Lowest,
            builder.Highest,
            predictor,
            summary
        );
        if (method.Rule is { } options)
        {
            (RuleTree tree, TreatmentRule rule) = RuleLearner.Learn(
                heldOut.Scores.ByArm,
                fitter.Linear.Features,
                options,
                settings.Columns.Treatment,
                work
            );
            state = state with { Rule = tree, Summary = summary with { Rule = rule } };
        }

        return (state, heldOut.Evaluation);
    }

    private HeldOut Judge(FoldFits<EffectMixture> fits)
    {
        var effects = new HeldOutEffects(sample, nuisances, fits, work);
        var scores = new DoublyRobustScores(new ArmScores(sample, nuisances, effects.InOwnStudy), sample.Arms.Main);
        return new HeldOut(scores, new EffectEvaluation(scores, effects.Overall, nuisances.Folds));
    }

    private FitSummary Summarise(
        DoublyRobustScores scores,
        Predictor predictor,
        RLearnerMethod method,
        EffectFit effects,
        WeightingEffect[] weightings
    )
    {
        (ArmComparison[] comparisons, NuisanceQuality quality) = work.Both(
            () => ArmComparisons.Of(scores, predictor, work),
            () => FitChecks.Quality(sample, nuisances, notes, work)
        );
        ArmComparison main = comparisons[Array.IndexOf(sample.Arms.Pairs, sample.Arms.Main)];
        IEnumerable<FitWarning> warnings = (notes?.Warnings ?? []).Concat(work.Warnings);
        return new FitSummary
        {
            Rows = sample.Rows,
            TreatedValue = main.Arm,
            ControlValue = main.Against,
            IsBinaryOutcome = sample.Kind.IsRisk,
            AverageEffect = main.AverageEffect,
            Studies = main.Studies,
            Heterogeneity = main.Heterogeneity,
            Pairs = comparisons,
            Weightings = weightings,
            Nuisances = quality,
            SurvivalCurves = SurvivalCurve.Of(sample),
            MissingOutcomes = sample.Recorded.Count(double.IsNaN),
            Method = method.Name,
            EffectForm = effects.Name,
            EffectFormsTried = effects.Tried,
            Warnings = [.. warnings.Distinct().OrderBy(warning => warning.Kind)],
        };
    }

    private sealed record HeldOut(DoublyRobustScores Scores, EffectEvaluation Evaluation);
}

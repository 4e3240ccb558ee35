using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>A method: the loss that it builds from the nuisances, its solver, and the shape of its effects.</summary>
internal sealed record RLearnerMethod(string Name, Func<RLoss, Work, IEffectSolver> Solver, IEffectForm Form, IReadOnlyList<string>? Modifiers)
{
    public StudyWeighting Weighting { get; init; }

    public bool SharesOneEffect { get; init; }
}

/// <summary>From cross-fitted values to a model and its summary.</summary>
/// <param name="sample">The rows.</param>
/// <param name="nuisances">Their cross-fitted values.</param>
/// <param name="notes">Null if those are the user's own.</param>
/// <param name="work">The threads and warnings.</param>
internal sealed class FinalStage(Sample sample, NuisanceValues nuisances, NuisanceNotes? notes, Work work)
{
    public (ModelState State, EffectEvaluation Evaluation) Fit(RLearnerMethod method, ScoringInput input, FitSettings settings, DataFinding[] findings)
    {
        work.Report("Fitting the effects", 0.1);
        var builder = new BasisBuilder(sample.Features);
        var loss = new RLoss(sample, nuisances, method.Weighting, method.SharesOneEffect);
        var fitter = new EffectFitter(loss, builder, method.Modifiers, method.Solver, work);
        EffectFit chosen = method.Form.Fit(fitter);
        var predictor = Predictor.Of(sample.Features.Width, chosen.Fits.OnAllRows, input);

        work.Report("Checking the fit", 0.9);
        (DoublyRobustScores scores, EffectEvaluation evaluation) = Evaluate(chosen.Fits);
        Weightings.Warn(loss, method.Weighting, work);
        FitSummary summary = Summarise(scores, evaluation, predictor, method, chosen);
        summary = summary with
        {
            Settings = settings,
            Findings = findings,
            Warnings = [.. findings.Select(finding => new FitWarning(finding.Kind, $"{finding}")), .. summary.Warnings],
        };
        return (new ModelState(sample.StudyNames, sample.FeatureNames, builder.Lowest, builder.Highest, predictor, summary), evaluation);
    }

    private (DoublyRobustScores, EffectEvaluation) Evaluate(FoldFits<EffectMixture> fits)
    {
        double[] overall = new double[sample.Rows], own = new double[sample.Rows];
        work.ForRanges(sample.Rows, (from, to) =>
        {
            var effects = new double[sample.Studies];
            for (int row = from; row < to; row++)
            {
                fits.Without(nuisances.Folds.OfRow[row]).Predict(sample.Features[row], effects);
                (overall[row], own[row]) = (Dense.Dot(effects, nuisances.Membership[row]), effects[sample.Study[row]]);
            }
        });
        var scores = new DoublyRobustScores(sample, nuisances, own);
        return (scores, new EffectEvaluation(scores, overall, nuisances.Folds));
    }

    private FitSummary Summarise(DoublyRobustScores scores, EffectEvaluation evaluation, Predictor predictor, RLearnerMethod method, EffectFit chosen)
    {
        StudySummary[] studies = StudySummaries.Of(scores, nuisances, predictor, work);
        NuisanceQuality quality = FitChecks.Quality(sample, nuisances, notes, work);
        return new FitSummary
        {
            Rows = sample.Rows,
            TreatedValue = sample.TreatedValue,
            ControlValue = sample.ControlValue,
            IsBinaryOutcome = sample.IsRisk,
            AverageEffect = evaluation.AverageEffect,
            Studies = studies,
            Heterogeneity = Heterogeneity.Of(studies, sample.IsRisk),
            Weightings = Weightings.Compare(sample, nuisances),
            Nuisances = quality,
            SurvivalCurves = SurvivalCurve.Of(sample),
            MissingOutcomes = sample.Recorded.Count(double.IsNaN),
            Method = method.Name,
            EffectForm = chosen.Name,
            EffectFormsTried = chosen.Tried,
            Warnings = [.. (notes?.Warnings ?? []).Concat(work.Warnings).Distinct().OrderBy(warning => warning.Kind)],
        };
    }
}

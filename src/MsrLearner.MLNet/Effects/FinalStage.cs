namespace MsrLearner.MLNet;

/// <summary>A method: the loss that it builds from the nuisances, and its solver.</summary>
internal sealed record RLearnerMethod(string Name, StudyWeighting Weighting, bool SharesOneEffect, Func<RLoss, Work, IEffectSolver> Solver)
{
    public static RLearnerMethod MultiStudy(MultiStudyRLearnerOptions options) => new(
        $"multi-study R-learner, {options.Weighting} weighting, {options.Penalty} penalty", options.Weighting, false, (loss, work) => options.Penalty switch
        {
            EffectPenalty.PartialPooling => new PartialPoolingSolver(loss, curvesDeviate: options.Effect.IsBasis, work),
            EffectPenalty.ElasticNet => new ElasticNetSolver(loss, work),
            _ => new UnpenalisedSolver(loss, work),
        });

    public static RLearnerMethod Comparator(ComparatorOptions options, bool pooled) => new(
        pooled ? "pooled R-learner" : "study-specific R-learner", StudyWeighting.OwnStudy, pooled,
        (loss, work) => options.Penalize ? new ElasticNetSolver(loss, work) : new UnpenalisedSolver(loss, work));

    public static RLearnerMethod Integrative(IntegrativeRLearnerOptions options) =>
        new("integrative R-learner", StudyWeighting.OwnStudy, true, (loss, work) => new IntegrativeSolver(loss, options.Trials, work));
}

/// <summary>Where scoring finds its inputs, and how it gets p(x) from them.</summary>
/// <param name="Columns">The feature column, then any other column that membership needs.</param>
/// <param name="Width">Their total length.</param>
/// <param name="MembershipOffset">Where the membership model's inputs begin.</param>
/// <param name="Membership">The model.</param>
internal sealed record ScoringInput(string[] Columns, int Width, int MembershipOffset, MembershipModel Membership);

/// <summary>From cross-fitted values to a model and its summary.</summary>
internal static class FinalStage
{
    public static (ModelState State, EffectEvaluation Evaluation) Fit(
        Sample sample, NuisanceValues nuisances, CrossFitRecord? record, ScoringInput input, RLearnerMethod method, RLearnerOptions options, Work work)
    {
        work.Report("Fitting the effects", 0.1);
        var builder = new BasisBuilder(sample.Features);
        var loss = new RLoss(sample, nuisances, method.Weighting, method.SharesOneEffect);
        var fitter = new EffectFitter(loss, builder, options, method.Solver(loss, work), work);
        EffectCandidate chosen = fitter.Fit();

        work.Report("Checking the fit", 0.9);
        double[] overall = new double[sample.Rows], own = new double[sample.Rows];
        work.ForRanges(sample.Rows, (from, to) =>
        {
            var effects = new double[sample.Studies];
            for (int row = from; row < to; row++)
            {
                chosen.ByFold[nuisances.Folds.OfRow[row]].Predict(sample.Features[row], effects);
                (overall[row], own[row]) = (Dense.Dot(effects, nuisances.Membership[row]), effects[sample.Study[row]]);
            }
        });
        var scores = new DoublyRobustScores(sample, nuisances, own);
        var evaluation = new EffectEvaluation(scores, overall, nuisances.Folds);
        var predictor = new Predictor(sample.Features.Width, chosen.ByFold[^1], input);
        StudySummary[] studies = StudySummaries.Of(scores, nuisances, predictor, work);
        WeightingEffect[] weightings = Weightings.Compare(sample, nuisances);
        Weightings.Warn(loss, method.Weighting, work);
        FitChecks.WarnOfOutcomeCoding(sample, work);
        FitChecks.WarnOfDeterminedTreatment(sample, work);
        NuisanceQuality quality = FitChecks.Quality(sample, nuisances, record, work);
        var summary = new FitSummary
        {
            Rows = sample.Rows,
            TreatedValue = sample.TreatedValue,
            ControlValue = sample.ControlValue,
            IsBinaryOutcome = sample.IsBinary,
            AverageEffect = evaluation.AverageEffect,
            Studies = studies,
            Heterogeneity = Heterogeneity.Of(studies, sample.IsBinary),
            Weightings = weightings,
            Nuisances = quality,
            Method = method.Name,
            EffectForm = chosen.Name,
            EffectFormsTried = fitter.Tried,
            Warnings = [.. (record?.Warnings ?? []).Concat(work.Warnings).Distinct().OrderBy(warning => warning.Kind)],
        };
        return (new ModelState(sample.StudyNames, sample.FeatureNames, builder.Lowest, builder.Highest, predictor, summary), evaluation);
    }
}

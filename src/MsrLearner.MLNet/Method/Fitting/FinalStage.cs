using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>A method: the loss that it builds from the nuisances, its solver, and the shape of its effects.</summary>
internal sealed record RLearnerMethod(
    string Name,
    Func<RLoss, Work, IEffectSolver> Solver,
    IEffectForm Form,
    IReadOnlyList<string>? Modifiers
)
{
    public StudyWeighting Weighting { get; init; }

    public bool SharesOneEffect { get; init; }

    public RuleOptions? Rule { get; init; }

    /// <summary>What it has that means nothing with three or more arms, if anything.</summary>
    public string? NeedsTwoArms { get; init; }

    public void CheckArms(Sample sample)
    {
        _ = Rule?.Costs(sample);
        if (NeedsTwoArms is not null && sample.Coding.Arms > 2)
        {
            throw InvalidInputException.Because(
                $"{NeedsTwoArms} is defined for two arms, and the treatment has {sample.Coding.Arms}. Use the defaults, or keep two with `Arms`."
            );
        }
    }
}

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
        work.Report("Fitting the effects", 0.1);
        var builder = new BasisBuilder(sample.Spread);
        var loss = new RLoss(sample, nuisances, method.Weighting, method.SharesOneEffect);
        var fitter = new EffectFitter(loss, builder, method.Modifiers, method.Solver, work);
        EffectFit chosen = method.Form.Fit(fitter);
        var predictor = Predictor.Of(sample.Features.Width, chosen.Fits.OnAllRows, input, sample.Arms);

        work.Report("Checking the fit", 0.9);
        ((DoublyRobustScores scores, EffectEvaluation evaluation), WeightingEffect[] weightings) = work.Both(
            () => Evaluate(chosen.Fits),
            () => Weightings.Compare(sample, nuisances)
        );
        Weightings.Warn(loss, method.Weighting, weightings, work);
        FitSummary summary = Summarise(scores, evaluation, predictor, method, chosen, weightings);
        (RuleTree Tree, TreatmentRule Summary)? rule = method.Rule is null
            ? null
            : RuleLearner.Learn(scores.ByArm, fitter.Linear.Features, method.Rule, settings.Columns.Treatment, work);
        summary = summary with { Rule = rule?.Summary, Settings = settings };
        return (
            new ModelState(sample.StudyNames, sample.FeatureNames, builder.Lowest, builder.Highest, predictor, summary)
            {
                Rule = rule?.Tree,
            },
            evaluation
        );
    }

    private (DoublyRobustScores, EffectEvaluation) Evaluate(FoldFits<EffectMixture> fits)
    {
        (ArmCoding coding, int studies) = (sample.Coding, sample.Studies);
        double[][] overall = Dense.Zeros(coding.Columns, sample.Rows),
            own = Dense.Zeros(coding.Columns, sample.Rows);
        work.For(nuisances.Folds.Groups.Length, g =>
        {
            RowGroup group = nuisances.Folds.Groups[g];
            double[][] effects = fits.Without(group.Fold).Levels(sample.Features, group);
            for (int i = 0; i < group.Rows.Length; i++)
            {
                int row = group.Rows[i];
                ReadOnlySpan<double> membership = nuisances.Membership[row];
                for (int column = 0; column < coding.Columns; column++)
                {
                    own[column][row] = effects[column * studies + group.Study][i];
                    for (int k = 0; k < studies; k++)
                    {
                        overall[column][row] += effects[column * studies + k][i] * membership[k];
                    }
                }
            }
        });
        double[] Predicted(Contrast contrast)
        {
            var effects = new double[overall[0].Length];
            Array.ForEach([.. Enumerable.Range(0, coding.Columns)], column =>
                Dense.AddScaled(effects, coding.Weight(contrast, column), overall[column])
            );
            return effects;
        }

        var scores = new DoublyRobustScores(new ArmScores(sample, nuisances, own), sample.Arms.Main);
        return (scores, new EffectEvaluation(scores, Predicted, nuisances.Folds));
    }

    private FitSummary Summarise(
        DoublyRobustScores scores,
        EffectEvaluation evaluation,
        Predictor predictor,
        RLearnerMethod method,
        EffectFit chosen,
        WeightingEffect[] weightings
    )
    {
        (StudySummary[] studies, NuisanceQuality quality) = work.Both(
            () => StudySummaries.Of(scores, predictor, work),
            () => FitChecks.Quality(sample, nuisances, notes, work)
        );
        ArmComparison[] comparisons = ArmComparison.Of(scores.ByArm, predictor, work);
        var summary = new FitSummary
        {
            Rows = sample.Rows,
            TreatedValue = sample.Arms.Names[scores.Contrast.Arm],
            ControlValue = sample.Arms.Names[scores.Contrast.Against],
            IsBinaryOutcome = sample.Kind.IsRisk,
            AverageEffect = evaluation.AverageEffect,
            Studies = studies,
            Heterogeneity = Heterogeneity.Of(studies, sample.Kind),
            Weightings = weightings,
            Nuisances = quality,
            Comparisons = comparisons,
            SurvivalCurves = SurvivalCurve.Of(sample),
            MissingOutcomes = sample.Recorded.Count(double.IsNaN),
            Method = method.Name,
            EffectForm = chosen.Name,
            EffectFormsTried = chosen.Tried,
            Warnings = [.. (notes?.Warnings ?? []).Concat(work.Warnings).Distinct().OrderBy(warning => warning.Kind)],
        };
        return comparisons.Length == 0 ? summary : summary.On(summary.TreatedValue, summary.ControlValue);
    }
}

using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Pipeline.Trainers;

/// <summary>Turns each trainer's options into the method that they ask for.</summary>
internal static class Methods
{
    public static RLearnerMethod MultiStudy(MultiStudyRLearnerOptions options)
    {
        options.Validate();
        IEffectSolver Solver(RLoss loss, Work work) =>
            options.Penalty switch
            {
                EffectPenalty.PartialPooling => new PartialPoolingSolver(
                    loss,
                    curvesDeviate: options.Effect.IsBasis,
                    work
                ),
                EffectPenalty.ElasticNet => new ElasticNetSolver(loss, work),
                _ => new UnpenalisedSolver(loss, work),
            };
        string name = $"multi-study R-learner, {options.Weighting} weighting, {options.Penalty} penalty";
        RLearnerMethod method = Of(options, name, Solver) with
        {
            Weighting = options.Weighting,
            AnchorsToTrials = options.AnchorToTrials,
            NeedsTwoArms = options.Weighting switch
            {
                StudyWeighting.Published => "The paper's weighting",
                StudyWeighting.TreatmentAdjusted => "The treatment-adjusted weighting",
                _ => options.StudyEffects is { Count: > 0 } ? "A basis for each study" : null,
            },
        };
        if (options.StudyEffects is not { Count: > 0 } byStudy)
        {
            return method;
        }

        Dictionary<string, BasisForm> bases = byStudy.ToDictionary(pair => pair.Key, pair => pair.Value.Basis!);
        return method with { Form = new ByStudyForm(options.Effect.Basis!, bases) };
    }

    public static RLearnerMethod Comparator(ComparatorOptions options, bool pooled)
    {
        options.Validate();
        IEffectSolver Solver(RLoss loss, Work work) =>
            options.Penalize ? new ElasticNetSolver(loss, work) : new UnpenalisedSolver(loss, work);
        return Of(options, pooled ? "pooled R-learner" : "study-specific R-learner", Solver) with
        {
            SharesOneEffect = pooled,
        };
    }

    public static RLearnerMethod Integrative(IntegrativeRLearnerOptions options)
    {
        options.Validate();
        IEffectSolver Solver(RLoss loss, Work work) => new IntegrativeSolver(loss, options.Trials, work);
        RLearnerMethod method = Of(options, "integrative R-learner", Solver);
        return method with { SharesOneEffect = true, NeedsTwoArms = "The integrative R-learner" };
    }

    private static RLearnerMethod Of(RLearnerOptions options, string name, Func<RLoss, Work, IEffectSolver> solver) =>
        new(name, solver, options.Effect.With(options.Resamples), options.EffectModifiers)
        {
            Rule = options.Rule,
            Randomised = options.Randomised,
        };
}

using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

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

    public IReadOnlyList<string> Randomised { get; init; } = [];

    public bool AnchorsToTrials { get; init; }

    /// <summary>What it has that means nothing with three or more arms, if anything.</summary>
    public string? NeedsTwoArms { get; init; }

    public void CheckArms(Sample sample)
    {
        _ = Rule?.Costs(sample);
        _ = sample.Flagged(Randomised, $"{Option.Randomised}");
        if (NeedsTwoArms is not null && sample.Arms.AreSeveral)
        {
            throw new InvalidInputException(
                $"{NeedsTwoArms} is defined for two arms, and the treatment has {sample.Coding.Arms}. "
                    + $"Use the defaults, or keep two with {Option.Arms}."
            );
        }
    }
}

using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// One person's expected outcome under each arm: that without treatment, plus each effect. They come in the order in
/// which the arms are listed. It holds scratch space, so serves one thread.
/// </summary>
/// <param name="state">The model.</param>
/// <param name="scorer">Draws any blanks.</param>
internal sealed class OutcomeScorer(ModelState state, PersonScorer scorer)
{
    private readonly UntreatedModel _untreated = state.UntreatedForOutcomes();
    private readonly Predictor _predictor = state.Predictor;
    private readonly OutcomeKind _kind = state.Summary.Outcome;
    private readonly double[] _byStudy = new double[state.Studies.Length];
    private readonly double[] _membership = new double[state.Studies.Length];

    // The first of the listed arms, unless the model has been turned to another pair.
    private readonly int _placeOfUntreated = Array.IndexOf(state.Arms.Listed, state.UntreatedForOutcomes().Arm);

    /// <param name="x">The inputs.</param>
    /// <param name="effects">Each other arm's against the first, over the mix of studies.</param>
    public double[] OverMix(ReadOnlySpan<float> x, ReadOnlySpan<float> effects)
    {
        if (scorer.Possible(x) is { } people)
        {
            return Under(effects, new DrawnEffects(_predictor, people, _untreated).OverMix().Mean);
        }

        _predictor.Check(x);
        _untreated.Predict(x, _byStudy);
        _predictor.Input.PredictMembership(x, _membership);
        return Under(effects, Dense.Dot(_byStudy, _membership));
    }

    /// <param name="x">The features.</param>
    /// <param name="study">Null for a new one.</param>
    /// <param name="effects">Each other arm's against the first, at that site.</param>
    public double[] AtSite(ReadOnlySpan<float> x, int? study, ReadOnlySpan<float> effects)
    {
        if (scorer.Possible(x) is { } people)
        {
            var drawn = new DrawnEffects(_predictor, people, _untreated);
            return Under(effects, (study is { } own ? drawn.InStudy(own) : drawn.InShares(state.TypicalShares)).Mean);
        }

        _predictor.CheckFeatures(x);
        _untreated.Predict(x, _byStudy);
        return Under(effects, study is { } known ? _byStudy[known] : Dense.Dot(_byStudy, state.TypicalShares));
    }

    private double[] Under(ReadOnlySpan<float> effects, double untreated)
    {
        var outcomes = new double[1 + effects.Length];
        outcomes[0] = untreated - (_placeOfUntreated == 0 ? 0 : effects[_placeOfUntreated - 1]);
        for (int arm = 1; arm < outcomes.Length; arm++)
        {
            outcomes[arm] = outcomes[0] + effects[arm - 1];
        }

        _kind.OutcomeBounds.ShiftWithin(outcomes);
        return Array.TrueForAll(outcomes, outcome => float.IsFinite((float)outcome))
            ? outcomes
            : throw EffectMixture.TooExtreme();
    }
}

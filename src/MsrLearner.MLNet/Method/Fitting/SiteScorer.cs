using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// Scores people where they are treated, for any pair of arms. It holds scratch space, so serves one thread.
/// </summary>
internal sealed class SiteScorer(ModelState state)
{
    private readonly Dictionary<Contrast, SiteEffects> _byContrast = [];

    /// <param name="x">The features.</param>
    /// <param name="study">Null for a new one.</param>
    /// <param name="contrast">The arms.</param>
    public Estimate Effect(ReadOnlySpan<float> x, int? study, Contrast contrast)
    {
        state.Predictor.CheckFeatures(x);
        if (!_byContrast.TryGetValue(contrast, out SiteEffects? effects))
        {
            effects = new SiteEffects(state.Predictor.Mixture, contrast, state.SpreadForSites());
            _byContrast[contrast] = effects;
        }

        return study is { } known ? effects.InStudy(x, known) : effects.InNewStudy(x);
    }

    /// <summary>
    /// Whether the effects at this site show another arm with support to beat the rule's, after costs.
    /// </summary>
    public bool ContradictsRule(ReadOnlySpan<float> x, int? study)
    {
        if (
            state is not { Rule: { } rule, Summary.Rule.Options: { } options }
            || state.ArmFor(rule, x) is not { } given
        )
        {
            return false;
        }

        double[] costs = options.Costs(state.Arms);
        var parts = new int[costs.Length];
        state.Support?.Link(x, parts);
        for (int arm = 0; arm < costs.Length; arm++)
        {
            bool isRival = arm != given && parts[arm] == parts[given];
            if (isRival && options.Gain(Effect(x, study, new Contrast(arm, given))).Lower > costs[arm] - costs[given])
            {
                return true;
            }
        }

        return false;
    }
}

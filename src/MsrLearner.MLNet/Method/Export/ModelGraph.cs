using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>A whole model as a graph, with the outputs that the command's predict writes.</summary>
internal sealed class ModelGraph
{
    private readonly ModelState _state;
    private readonly Predictor _predictor;
    private readonly GraphBuilder _graph;
    private readonly Node _x;
    private readonly PartGraph[] _forms;
    private readonly Node _shares;
    private readonly SupportGraph? _support;
    private readonly SupportGraph? _ruleSupport;

    // The membership model's basis, if it has one.
    private readonly Node _membershipTerms;

    /// <param name="state">The model, with no embedded membership learner.</param>
    /// <param name="x">Its input columns, joined.</param>
    public ModelGraph(ModelState state, Node x)
    {
        _state = state;
        _predictor = state.Predictor;
        _graph = x.Graph;
        _x = x;

        ScoringInput input = _predictor.Input;
        Node forMembership = x.Pick(Enumerable.Range(input.MembershipOffset, input.Width - input.MembershipOffset));
        if (input.Membership is MultinomialMembership multinomial)
        {
            _membershipTerms = BasisGraph.Evaluate(multinomial.Basis, forMembership);
            _shares = _graph.Apply("Softmax", [_membershipTerms.Dots(multinomial.Coefficients)], ("axis", 1));
        }
        else
        {
            Node supplied = forMembership.Pick(((SuppliedMembership)input.Membership).Slots);
            _shares = supplied / supplied.Sum();
        }

        _forms = Array.ConvertAll(_predictor.Mixture.Forms, form => form.Effects.Graph(x));
        SupportGraph? GraphOf(Support? support) =>
            support is null ? null : new(support, state.Arms.Names.Length, Features);
        _support = GraphOf(state.Support);
        _ruleSupport = GraphOf(state.RuleSupport) ?? _support;
    }

    private Node Features => _x.Pick(Enumerable.Range(0, _predictor.FeatureCount));

    /// <param name="ownStudy">
    /// People by studies: 1 for a person's own, and all 0 in a new one. Null for the mix.
    /// </param>
    public void AddOutputs(Node? ownStudy)
    {
        ArmSet arms = _state.Arms;
        foreach (Contrast contrast in arms.AgainstControl)
        {
            AddEstimate(arms.OutputPrefix(contrast), ownStudy is { } own ? AtSite(contrast, own) : OverMix(contrast));
        }

        _graph.Output("outside_training", typeof(bool), IsOutsideTraining().As(typeof(bool)));
        if (_state.Rule is { } rule)
        {
            string[] withNone = [.. arms.Names, ""];
            Node names = _graph.Constant(withNone, withNone.Length);
            _graph.Output("recommended", typeof(string), names.With("Gather", ArmOf(rule).As(typeof(long))));
        }

        if (ownStudy is { } known)
        {
            _graph.Output("new_study", typeof(bool), (1 - known.Sum()).As(typeof(bool)));
        }
    }

    private void AddEstimate(string prefix, EstimateNodes estimate)
    {
        (Node effect, Node error, Node margin, Node? isUnknown) = estimate;
        Node IfKnown(Node value) => isUnknown?.As(typeof(bool)).With("Where", value.Number(double.NaN), value) ?? value;

        Bounds bounds = _predictor.Mixture.Bounds;
        _graph.Output(prefix + "effect", typeof(float), effect);
        _graph.Output(prefix + "std_error", typeof(float), IfKnown(error));
        _graph.Output(prefix + "lower", typeof(float), IfKnown((effect - margin).Within(bounds)));
        _graph.Output(prefix + "upper", typeof(float), IfKnown((effect + margin).Within(bounds)));
    }

    // As EffectSum, for one person.
    private EffectNodes Mixed(Contrast contrast, Node shares)
    {
        EffectNodes[] forms = Array.ConvertAll(_forms, form => form(contrast, shares));
        Node Mean(Func<EffectNodes, Node> value) =>
            Node.Total(_predictor.Mixture.Forms.Zip(forms, (form, nodes) => form.Weight * value(nodes)));

        Node byStudy = Mean(form => form.Effects);
        Node Disagreement(EffectNodes form) => ((form.Effects - byStudy) * shares).Sum().Squared();
        Node variance = Mean(form => form.Variance + Widening.Disagreement * Disagreement(form));
        return new EffectNodes(byStudy, variance, Mean(form => form.Unshared));
    }

    // As EffectAverage.
    private EstimateNodes OverMix(Contrast contrast)
    {
        (Node byStudy, Node variance, _) = Mixed(contrast, _shares);
        Node effect = (byStudy * _shares).Sum();
        if (_predictor.Input.Membership is MultinomialMembership { Covariance: { } covariance } membership)
        {
            Node gradient = BasisGraph.Outer(_shares * (byStudy - effect), _membershipTerms);
            variance += BasisGraph.Variance(covariance, gradient, _predictor.Studies, membership.Basis.Width);
        }

        Node error = variance.AtLeast(_predictor.LeastVariance).With("Sqrt");
        return new EstimateNodes(effect, error, Stats.Z95 * error);
    }

    // As SiteEffects.
    private EstimateNodes AtSite(Contrast contrast, Node ownStudy)
    {
        StudySpread spread = _state.SpreadForSites();
        Node isNew = 1 - ownStudy.Sum();
        Node shares = ownStudy + isNew * _graph.Row(spread.Shares(_predictor.Studies));
        (Node byStudy, Node ofEstimate, Node unshared) = Mixed(contrast, shares);
        Node effect = (byStudy * shares).Sum();
        int members = spread.Members.Length;
        Node squares = (byStudy.Pick(spread.Members) - effect).Squared().Sum();
        Node between = spread.IsKnown ? 1.0 / (members - 1) * squares + members * unshared : 0 * squares;
        Node ofNewStudy = spread.Multiple * isNew * between;
        Node variance = (ofEstimate + ofNewStudy).AtLeast(_predictor.LeastVariance);
        Node margin = (Stats.Square(Stats.Z95) * variance + spread.ExcessOfT * ofNewStudy).With("Sqrt");
        return new EstimateNodes(effect, variance.With("Sqrt"), margin, IsUnknown: spread.IsKnown ? null : isNew);
    }

    private Node IsOutsideTraining()
    {
        if (_support is not null)
        {
            return _support.IsOutside();
        }

        double Margin(int j) => SupportFinder.RangeMargin * ((double)_state.Highest[j] - _state.Lowest[j]);
        return SupportGraph.IsBeyond(
            Features,
            _state.Lowest.Select((low, j) => low - Margin(j)),
            _state.Highest.Select((high, j) => high + Margin(j))
        );
    }

    // The place after the last arm stands for none.
    private Node FirstSupported(int[] ranking)
    {
        Node chosen = _x.Number(_state.Arms.Names.Length);
        foreach (int arm in Enumerable.Reverse(ranking))
        {
            chosen = _ruleSupport!.HasSupport(arm).As(typeof(bool)).With("Where", _x.Number(arm), chosen);
        }

        return chosen;
    }

    private Node ArmOf(RuleTree rule)
    {
        if (rule.IsLeaf)
        {
            return _ruleSupport is null ? 0 * _x.Pick([0]) + rule.Arm : FirstSupported(rule.Ranking);
        }

        Node isLow = _x.Pick([rule.Feature]).With("LessOrEqual", _x.Number(rule.Threshold));
        return isLow.With("Where", ArmOf(rule.Low!), ArmOf(rule.High!));
    }

    /// <summary>An effect, its standard error, half its interval, and for whom those two cannot be known.</summary>
    private sealed record EstimateNodes(Node Effect, Node Error, Node Margin, Node? IsUnknown = null);
}

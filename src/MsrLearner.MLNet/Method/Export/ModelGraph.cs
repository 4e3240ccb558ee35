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
    }

    public void AddOutputs()
    {
        ArmSet arms = _state.Arms;
        foreach (Contrast contrast in arms.AgainstControl)
        {
            AddEffect(contrast, arms.OutputPrefix(contrast));
        }

        _graph.Output("outside_training", typeof(bool), IsOutsideTraining());
        if (_state.Rule is { } rule)
        {
            Node names = _graph.Constant(arms.Names, arms.Names.Length);
            _graph.Output("recommended", typeof(string), names.With("Gather", ArmOf(rule).As(typeof(long))));
        }
    }

    // As EffectAverage, for one person.
    private void AddEffect(Contrast contrast, string prefix)
    {
        EffectNodes[] forms = Array.ConvertAll(_forms, form => form(contrast, _shares));
        Node Mixed(Func<EffectNodes, Node> value) =>
            Node.Total(_predictor.Mixture.Forms.Zip(forms, (form, nodes) => form.Weight * value(nodes)));

        Node byStudy = Mixed(form => form.Effects);
        Node effect = (byStudy * _shares).Sum();

        Node Disagreement(EffectNodes form) => ((form.Effects * _shares).Sum() - effect).Squared();
        Node variance = Mixed(form => form.Variance + Widening.Disagreement * Disagreement(form));
        if (_predictor.Input.Membership is MultinomialMembership { Covariance: { } covariance } membership)
        {
            Node gradient = BasisGraph.Outer(_shares * (byStudy - effect), _membershipTerms);
            variance += BasisGraph.Variance(covariance, gradient, _predictor.Studies, membership.Basis.Width);
        }

        Node error = variance.AtLeast(_predictor.LeastVariance).With("Sqrt");
        Bounds bounds = _predictor.Mixture.Bounds;
        _graph.Output(prefix + "effect", typeof(float), effect);
        _graph.Output(prefix + "std_error", typeof(float), error);
        _graph.Output(prefix + "lower", typeof(float), (effect - Stats.Z95 * error).Within(bounds));
        _graph.Output(prefix + "upper", typeof(float), (effect + Stats.Z95 * error).Within(bounds));
    }

    private Node IsOutsideTraining()
    {
        Node features = _x.Pick(Enumerable.Range(0, _predictor.FeatureCount));
        Node low = _graph.Row(_state.Lowest.Select(value => (double)value));
        Node high = _graph.Row(_state.Highest.Select(value => (double)value));
        Node margin = ModelState.RangeMargin * (high - low);
        Node beyond = (low - margin - features).AtLeast(0) + (features - (high + margin)).AtLeast(0);
        return beyond.Sum().With("Greater", _x.Number(0));
    }

    private Node ArmOf(RuleTree rule)
    {
        if (rule.IsLeaf)
        {
            return 0 * _x.Pick([0]) + rule.Arm;
        }

        Node isLow = _x.Pick([rule.Feature]).With("LessOrEqual", _x.Number(rule.Threshold));
        return isLow.With("Where", ArmOf(rule.Low!), ArmOf(rule.High!));
    }
}

using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>The effects and errors of rows that have no blanks, as a graph.</summary>
internal sealed class EstimateGraph
{
    private readonly ModelState _state;
    private readonly Predictor _predictor;
    private readonly GraphBuilder _graph;
    private readonly Node _rows;
    private readonly PartGraph[] _forms;

    // The membership model's basis, if it has one.
    private readonly Node _membershipTerms;

    /// <param name="state">The model, with no embedded membership learner.</param>
    /// <param name="rows">Its inputs.</param>
    public EstimateGraph(ModelState state, Node rows)
    {
        _state = state;
        _predictor = state.Predictor;
        _graph = rows.Graph;
        _rows = rows;

        ScoringInput input = _predictor.Input;
        Node forMembership = rows.Pick(Enumerable.Range(input.MembershipOffset, input.Width - input.MembershipOffset));
        if (input.Membership is MultinomialMembership multinomial)
        {
            _membershipTerms = BasisGraph.Evaluate(multinomial.Basis, forMembership);
            Shares = _graph.Apply("Softmax", [_membershipTerms.Dots(multinomial.Coefficients)], ("axis", 1));
        }
        else
        {
            Node supplied = forMembership.Pick(((SuppliedMembership)input.Membership).Slots);
            Shares = supplied / supplied.Sum();
        }

        _forms = Array.ConvertAll(_predictor.Mixture.Forms, form => form.Effects.Graph(rows));
    }

    /// <summary>p_k.</summary>
    public Node Shares { get; }

    /// <param name="contrast">The arms.</param>
    /// <param name="ownStudy">Rows by studies: 1 for a row's own, and all 0 in a new one. Null for the mix.</param>
    public EstimateNodes Of(Contrast contrast, Node? ownStudy) =>
        ownStudy is { } own ? AtSite(contrast, own) : OverMix(contrast);

    /// <summary>The expected outcome in the control arm.</summary>
    /// <inheritdoc cref="Of" path="/param[@name='ownStudy']"/>
    public Node Untreated(Node? ownStudy) =>
        (_state.UntreatedForOutcomes().Graph(_rows) * (ownStudy is { } own ? SharesAt(own) : Shares)).Sum();

    // A new study is the mean of the others.
    private Node SharesAt(Node ownStudy) => ownStudy + (1 - ownStudy.Sum()) * _graph.Row(_state.TypicalShares);

    // As EffectSum, for one person.
    private EffectNodes Mixed(Contrast contrast, Node shares)
    {
        EffectNodes[] forms = Array.ConvertAll(_forms, form => form(contrast, shares));
        Node Mean(Func<EffectNodes, Node> value) =>
            Node.Total(_predictor.Mixture.Forms.Zip(forms, (form, nodes) => form.Weight * value(nodes)));

        Node byStudy = Mean(form => form.Effects);
        Node Disagreement(EffectNodes form) => ((form.Effects - byStudy) * shares).Sum().Squared();
        Node variance = Mean(form => form.Variance + Widening.Disagreement * Disagreement(form));
        foreach (ArmEdge edge in _predictor.Extrapolation?.EdgesOf(contrast) ?? [])
        {
            variance += _predictor.Extrapolation!.Variance * edge.Reach(_rows).Squared();
        }

        return new EffectNodes(byStudy, variance, Mean(form => form.Unshared));
    }

    // As EffectAverage.
    private EstimateNodes OverMix(Contrast contrast)
    {
        (Node byStudy, Node variance, _) = Mixed(contrast, Shares);
        Node effect = (byStudy * Shares).Sum();
        if (_predictor.Input.Membership is MultinomialMembership { Covariance: { } covariance } membership)
        {
            Node gradient = BasisGraph.Outer(Shares * (byStudy - effect), _membershipTerms);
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
        Node shares = SharesAt(ownStudy);
        (Node byStudy, Node ofEstimate, Node unshared) = Mixed(contrast, shares);
        Node effect = (byStudy * shares).Sum();
        int members = spread.Members.Length;
        Node squares = (byStudy.Pick(spread.Members) - effect).Squared().Sum();
        Node between = spread.IsKnown ? 1.0 / (members - 1) * squares + members * unshared : 0 * squares;
        Node ofNewStudy = spread.Multiple * isNew * between;
        Node variance = (ofEstimate + ofNewStudy).AtLeast(_predictor.LeastVariance);
        Node margin = (Stats.Square(Stats.Z95) * variance + spread.ExcessOfT * ofNewStudy).With("Sqrt");
        return new EstimateNodes(effect, variance.With("Sqrt"), margin);
    }
}

/// <summary>An effect, its standard error, and half its interval.</summary>
internal sealed record EstimateNodes(Node Effect, Node Error, Node Margin)
{
    public IntervalNodes ToInterval() => new(Effect, Error, Effect - Margin, Effect + Margin);
}

/// <summary>An effect, its standard error, and the ends of its interval.</summary>
internal sealed record IntervalNodes(Node Effect, Node Error, Node Lower, Node Upper);

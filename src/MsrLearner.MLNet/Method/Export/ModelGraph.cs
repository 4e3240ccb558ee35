using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>A whole model as a graph, with the outputs that the command's predict writes.</summary>
internal sealed class ModelGraph
{
    private readonly ModelState _state;
    private readonly Predictor _predictor;
    private readonly GraphBuilder _graph;
    private readonly BlankGraph? _blanks;

    // People by inputs, with NaN for a blank.
    private readonly Node _measured;
    private readonly EstimateGraph _ofRows;
    private readonly EstimateGraph? _ofDraws;
    private readonly SupportGraph? _support;
    private readonly SupportGraph? _ruleSupport;

    /// <param name="state">The model, with no embedded membership learner.</param>
    /// <param name="x">Its input columns, joined.</param>
    /// <param name="isMissing">By name, flags for the covariates that the graph itself reads.</param>
    public ModelGraph(ModelState state, Node x, IReadOnlyDictionary<string, Node> isMissing)
    {
        _state = state;
        _predictor = state.Predictor;
        _graph = x.Graph;
        ScoringInput input = _predictor.Input;
        _blanks = state.Blanks is { } blanks ? new BlankGraph(blanks, x, input.Width, isMissing) : null;
        _measured = _blanks?.IsBlank.Choose(x.Number(double.NaN), x) ?? x;

        _ofRows = new EstimateGraph(state, _blanks?.Rows ?? x);
        _ofDraws = _blanks is null ? null : new EstimateGraph(state, _blanks.Draws);

        SupportGraph? GraphOf(Support? support) =>
            support is null ? null : new(support, state.Arms.Names.Length, Features);
        _support = GraphOf(state.Support);
        _ruleSupport = GraphOf(state.RuleSupport) ?? _support;
    }

    private Node Features => _measured.Pick(Enumerable.Range(0, _predictor.FeatureCount));

    /// <param name="ownStudy">
    /// People by studies: 1 for a person's own, and all 0 in a new one. Null for the mix.
    /// </param>
    public void AddOutputs(Node? ownStudy)
    {
        ArmSet arms = _state.Arms;
        Node? isUnknown = ownStudy is { } site && !_state.SpreadForSites().IsKnown ? 1 - site.Sum() : null;
        DrawnSites? drawn = _blanks is null ? null : SitesOfDraws(_blanks, ownStudy);
        List<Node> effects = [];
        foreach (Contrast contrast in arms.AgainstControl)
        {
            IntervalNodes estimate = IntervalOf(contrast, ownStudy, drawn);
            AddEstimate(arms.OutputPrefix(contrast), estimate, isUnknown);
            effects.Add(estimate.Effect);
        }

        _graph.Output("outside_training", typeof(bool), IsOutsideTraining().As(typeof(bool)));
        if (_state.Rule is { } rule)
        {
            _graph.Output("recommended", arms.Names, ArmOf(rule));
        }

        if (ownStudy is { } known)
        {
            _graph.Output("new_study", typeof(bool), (1 - known.Sum()).As(typeof(bool)));
        }

        if (_state.Untreated is not null)
        {
            AddOutcomes(UntreatedOf(ownStudy, drawn), effects);
        }
    }

    private DrawnSites SitesOfDraws(BlankGraph blanks, Node? ownStudy)
    {
        int studies = _predictor.Studies;
        Node? ofRows = ownStudy is { } own ? blanks.ForRows(own, studies) : null;
        Node? ofDraws = ownStudy is { } same ? blanks.ForDraws(same, studies) : null;

        // A draw counts by its chance of being in the person's study. In the mix, or a new one, all count alike.
        return new DrawnSites(ofRows, ofDraws, (_ofDraws!.Shares * (ofDraws ?? _measured.Number(0))).Sum());
    }

    // As PersonScorer.
    private IntervalNodes IntervalOf(Contrast contrast, Node? ownStudy, DrawnSites? drawn) =>
        drawn is null
            ? _ofRows.Of(contrast, ownStudy).ToInterval()
            : _blanks!.Averaged(
                _ofRows.Of(contrast, drawn.OfRows),
                _ofDraws!.Of(contrast, drawn.OfDraws).Effect,
                drawn.Chances
            );

    private Node UntreatedOf(Node? ownStudy, DrawnSites? drawn) =>
        drawn is null
            ? _ofRows.Untreated(ownStudy)
            : _blanks!.Mean(_ofRows.Untreated(drawn.OfRows), _ofDraws!.Untreated(drawn.OfDraws), drawn.Chances);

    // As OutcomeScorer.
    private void AddOutcomes(Node untreated, List<Node> effects)
    {
        Node outcomes = _graph.Join(1, [untreated, .. effects.Select(effect => untreated + effect)]);
        Bounds bounds = _state.Summary.Outcome.OutcomeBounds;
        if (bounds != Bounds.None)
        {
            Node shortfall = (bounds.Low - outcomes.With("ReduceMin", _graph.Integers(1))).AtLeast(0);
            Node excess = (outcomes.With("ReduceMax", _graph.Integers(1)) + -bounds.High).AtLeast(0);
            outcomes = (outcomes + shortfall - excess).Within(bounds);
        }

        ArmSet arms = _state.Arms;
        string[] names = arms.AreSeveral
            ? Array.ConvertAll(arms.ListedNames, arm => $"{arm}_outcome")
            : ["outcome_control", "outcome_treated"];
        for (int place = 0; place < names.Length; place++)
        {
            _graph.Output(names[place], typeof(float), outcomes.Pick([place]));
        }
    }

    private void AddEstimate(string prefix, IntervalNodes estimate, Node? isUnknown)
    {
        (Node effect, Node error, Node lower, Node upper) = estimate;
        Node IfKnown(Node value) => isUnknown?.Choose(value.Number(double.NaN), value) ?? value;

        Bounds bounds = _predictor.Mixture.Bounds;
        _graph.Output(prefix + "effect", typeof(float), effect);
        _graph.Output(prefix + "std_error", typeof(float), IfKnown(error));
        _graph.Output(prefix + "lower", typeof(float), IfKnown(lower.Within(bounds)));
        _graph.Output(prefix + "upper", typeof(float), IfKnown(upper.Within(bounds)));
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
        Node chosen = _measured.Number(_state.Arms.Names.Length);
        foreach (int arm in Enumerable.Reverse(ranking))
        {
            chosen = _ruleSupport!.HasSupport(arm).Choose(_measured.Number(arm), chosen);
        }

        return chosen;
    }

    private Node ArmOf(RuleTree rule)
    {
        if (rule.IsLeaf)
        {
            return _ruleSupport is null ? 0 * _measured.Pick([0]) + rule.Arm : FirstSupported(rule.Ranking);
        }

        // No comparison holds for a blank, so each asks for the side that a blank does not take.
        Node value = _measured.Pick([rule.Feature]);
        Node threshold = _measured.Number(rule.Threshold);
        return rule.IsBlankLow == true
            ? value.With("Greater", threshold).With("Where", ArmOf(rule.High!), ArmOf(rule.Low!))
            : value.With("LessOrEqual", threshold).With("Where", ArmOf(rule.Low!), ArmOf(rule.High!));
    }

    /// <summary>Where the rows and the draws of people with blanks are treated, and how much each draw counts.</summary>
    private sealed record DrawnSites(Node? OfRows, Node? OfDraws, Node Chances);
}

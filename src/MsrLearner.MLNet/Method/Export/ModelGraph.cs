using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>A whole model as a graph, with the outputs that the command's predict writes.</summary>
internal static class ModelGraph
{
    public static InvalidInputException CannotExport(string role, object learner) =>
        InvalidInputException.Because(
            $"The model's {role} learner is {learner}, which runs only in ML.NET and cannot be exported. Refit with the built-in learner in that role, or serve the model as it is."
        );

    /// <param name="state">The model, with no embedded membership learner.</param>
    /// <param name="x">Its input columns, joined.</param>
    public static void AddOutputs(ModelState state, Node x)
    {
        (Predictor predictor, GraphBuilder graph) = (state.Predictor, x.Graph);
        Node forMembership = x.Pick(
            Enumerable.Range(predictor.Input.MembershipOffset, predictor.Input.Width - predictor.Input.MembershipOffset)
        );
        Node? values = predictor.Input.Membership is MultinomialMembership { Basis: var basis }
            ? BasisGraph.Evaluate(basis, forMembership)
            : null;
        Node shares = predictor.Input.Membership is MultinomialMembership multinomial
            ? graph.Apply("Softmax", [values!.Value.Dots(multinomial.Coefficients)], ("axis", 1))
            : Normalised(forMembership.Pick(((SuppliedMembership)predictor.Input.Membership).Slots));
        FormGraph[] forms = Array.ConvertAll(predictor.Mixture.Forms, form => new FormGraph(form.Effects, x));
        string[] arms = predictor.Arms?.Names ?? [state.Summary.ControlValue, state.Summary.TreatedValue];
        foreach (int arm in predictor.Arms?.Listed[1..] ?? [1])
        {
            (Node effect, Node error) = Estimate(
                predictor,
                [.. forms.Select(form => form.Of(predictor.Contrast with { Arm = arm }, shares))],
                shares,
                values
            );
            Node Bounded(Node end) => predictor.Mixture.IsRiskDifference ? end.Within(-1, 1) : end;
            string prefix = arms.Length > 2 ? $"{arms[arm]}_" : "";
            graph.Output(prefix + "effect", typeof(float), effect);
            graph.Output(prefix + "std_error", typeof(float), error);
            graph.Output(prefix + "lower", typeof(float), Bounded(effect - Stats.Z95 * error));
            graph.Output(prefix + "upper", typeof(float), Bounded(effect + Stats.Z95 * error));
        }

        Node features = x.Pick(Enumerable.Range(0, predictor.FeatureCount)),
            low = graph.Row(state.Lowest.Select(value => (double)value)),
            high = graph.Row(state.Highest.Select(value => (double)value));
        Node margin = ModelState.RangeMargin * (high - low),
            beyond = (low - margin - features).AtLeast(0) + (features - (high + margin)).AtLeast(0);
        graph.Output("outside_training", typeof(bool), beyond.Sum().With("Greater", x.Number(0)));
        if (state.Rule is { } rule)
        {
            graph.Output(
                "recommended",
                typeof(string),
                graph.Constant(arms, arms.Length).With("Gather", ArmOf(rule, x).As(typeof(long)))
            );
        }
    }

    private static (Node Effect, Node Error) Estimate(
        Predictor predictor,
        (Node Effects, Node Variance)[] forms,
        Node shares,
        Node? membershipValues
    )
    {
        Node Mixed(Func<(Node Effects, Node Variance), Node> part) =>
            forms
                .Select((form, f) => predictor.Mixture.Forms[f].Weight * part(form))
                .Aggregate((sum, one) => sum + one);
        Node byStudy = Mixed(form => form.Effects),
            effect = (byStudy * shares).Sum();
        Node variance = Mixed(form =>
            form.Variance + EffectAverage.DisagreementFactor * ((form.Effects * shares).Sum() - effect).Squared()
        );
        if (predictor.Input.Membership is MultinomialMembership { Covariance: { } covariance, Basis.Width: var width })
        {
            variance += BasisGraph.Variance(
                covariance,
                BasisGraph.Outer(shares * (byStudy - effect), membershipValues!.Value),
                predictor.Studies,
                width
            );
        }

        return (effect, variance.AtLeast(predictor.LeastVariance).With("Sqrt"));
    }

    private static Node Normalised(Node shares) => shares / shares.Sum();

    private static Node ArmOf(RuleTree rule, Node x) =>
        rule.IsLeaf
            ? 0 * x.Pick([0]) + rule.Arm
            : x.Pick([rule.Feature])
                .With("LessOrEqual", x.Number(rule.Threshold))
                .With("Where", ArmOf(rule.Low!, x), ArmOf(rule.High!, x));
}

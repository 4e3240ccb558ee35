using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>One form of effect as a graph, as <see cref="FormAverage"/> computes it for one person.</summary>
internal sealed class FormGraph
{
    private readonly FittedEffects _form;
    private readonly GraphBuilder _graph;
    private readonly Node _x;
    private readonly Node _values;
    private readonly Node _scales;
    private readonly int _studies;
    private readonly (int Function, int Column, int Study)[] _sums;
    private readonly Node? _trees;

    public FormGraph(FittedEffects form, Node x)
    {
        (_form, _graph, _x, _values, _studies) = (
            form,
            x.Graph,
            x,
            BasisGraph.Evaluate(form.Basis, x),
            form.Coefficients.Length
        );
        Node? risk = form.Basis.RiskScale is { } scale
            ? BasisGraph.Evaluate(scale.Basis, x).Dots(scale.Logits).With("Sigmoid")
            : null;
        _scales = risk is { } chance ? 4 * chance * (1 - chance) : _graph.Row(Dense.Filled(_studies, 1));
        _sums =
        [
            .. form
                .Boosted.SelectMany(
                    (function, f) =>
                        function
                            .Rounds.Where(round => round.Parts.Length > 0)
                            .Select(round => (f, round.Column, round.Study))
                )
                .Distinct(),
        ];
        _trees = _sums.Length == 0 ? null : Trees();
    }

    /// <returns>The effects, people by studies, and the variance of their sum weighted by the shares.</returns>
    public (Node Effects, Node Variance) Of(Contrast contrast, Node shares)
    {
        Basis basis = _form.Basis;
        double[] byColumn =
        [
            .. Enumerable.Range(0, _form.Coding.Columns).Select(column => _form.Coding.Weight(contrast, column)),
        ];
        double[][] coefficients = Array.ConvertAll(_form.Coefficients, all =>
            Dense.Times(Dense.Transpose([.. all.Chunk(basis.Width)], basis.Width), byColumn)
        );
        double[][] kept =
        [
            .. Enumerable
                .Range(0, _studies)
                .Select(k =>
                    Enumerable.Range(0, basis.Width).Select(j => basis.OmittedBy(k).Contains(j) ? 0.0 : 1).ToArray()
                ),
        ];
        Node effects = _scales * _values.Dots(coefficients),
            gradient = BasisGraph.Outer(shares * _scales, _values) * _graph.Matrix(kept);
        Node variance = BasisGraph.Variance(
            _form.Covariance!,
            _graph.Join(2, byColumn.Select(weight => weight * gradient)),
            _studies,
            _form.Coefficients[0].Length
        );
        if (basis.Smooth is { } smooth)
        {
            Node missed = (1 - _values.Pick(Enumerable.Range(basis.FirstSmooth, smooth.Width)).Squared().Sum()).AtLeast(
                0
            );
            variance +=
                Dense.Dot(byColumn, byColumn) * _form.SmoothVariance * (shares * _scales).Sum().Squared() * missed;
        }

        if (_trees is { } sums)
        {
            int functions = _form.Boosted.Length;
            double[][] toStudies =
            [
                .. Enumerable
                    .Range(0, _studies)
                    .Select(k =>
                        Array.ConvertAll(_sums, sum =>
                            sum.Study == k || sum.Study == BoostingRound.AllStudies ? byColumn[sum.Column] : 0
                        )
                    ),
            ];
            Node byFunction = (sums * shares.With("MatMul", _graph.Matrix(toStudies))).Dots([
                .. Enumerable
                    .Range(0, functions)
                    .Select(f => Array.ConvertAll(_sums, sum => sum.Function == f ? 1.0 : 0)),
            ]);
            effects += 1.0 / functions * sums.Dots(toStudies);
            variance += 1.0 / functions * (byFunction - 1.0 / functions * byFunction.Sum()).Squared().Sum();
        }

        if (_form.Hazards is { } hazards)
        {
            Node[] bases = Array.ConvertAll(hazards.Causes, cause => BasisGraph.Evaluate(cause.Basis, _x));
            var (first, second) = (Mean(hazards, bases, contrast.Arm), Mean(hazards, bases, contrast.Against));
            effects += first.Gain - second.Gain;
            variance = hazards
                .Causes.Select(
                    (cause, c) =>
                        BasisGraph.Variance(
                            cause.Covariance!,
                            (first.Gradients[c] - second.Gradients[c]) * shares.Shaped(-1, 1),
                            _studies,
                            cause.Width
                        )
                )
                .Aggregate(variance, (sum, one) => sum + one);
        }

        return (_form.IsRiskDifference ? effects.Within(-1, 1) : effects, variance);
    }

    private Node Trees()
    {
        var nodes = new List<(int Tree, int Id, int Feature, float Threshold, int Left, int Right, string Mode)>();
        var leaves = new List<(int Tree, int Id, int Sum, float Value)>();
        int count = 0;
        foreach (
            (int f, BoostingRound round, RowFunction part) in _form.Boosted.SelectMany(
                (function, f) => function.Rounds.SelectMany(round => round.Parts.Select(part => (f, round, part)))
            )
        )
        {
            Tree tree = part as Tree ?? throw ModelGraph.CannotExport("effect", part);
            int Id(int child) => child < 0 ? tree.Features.Length + ~child : child;
            int sum = Array.IndexOf(_sums, (f, round.Column, round.Study));
            int[] used =
                tree.Features.Length == 0
                    ? [-1]
                    : [.. tree.Left.Concat(tree.Right).Where(child => child < 0).Distinct()];
            nodes.AddRange(
                tree.Features.Select(
                    (feature, i) =>
                        (
                            count,
                            i,
                            _form.Boosted[f].Inputs[feature],
                            tree.Thresholds[i],
                            Id(tree.Left[i]),
                            Id(tree.Right[i]),
                            "BRANCH_LEQ"
                        )
                )
            );
            nodes.AddRange(used.Select(leaf => (count, Id(leaf), 0, 0f, 0, 0, "LEAF")));
            leaves.AddRange(used.Select(leaf => (count, Id(leaf), sum, (float)(round.Step * tree.Leaves[~leaf]))));
            count++;
        }

        return _graph
            .Apply(
                "TreeEnsembleRegressor",
                [_x],
                ("n_targets", _sums.Length),
                ("nodes_treeids", nodes.ConvertAll(node => node.Tree).ToArray()),
                ("nodes_nodeids", nodes.ConvertAll(node => node.Id).ToArray()),
                ("nodes_featureids", nodes.ConvertAll(node => node.Feature).ToArray()),
                ("nodes_values", nodes.ConvertAll(node => node.Threshold).ToArray()),
                ("nodes_truenodeids", nodes.ConvertAll(node => node.Left).ToArray()),
                ("nodes_falsenodeids", nodes.ConvertAll(node => node.Right).ToArray()),
                ("nodes_modes", nodes.ConvertAll(node => node.Mode).ToArray()),
                ("target_treeids", leaves.ConvertAll(leaf => leaf.Tree).ToArray()),
                ("target_nodeids", leaves.ConvertAll(leaf => leaf.Id).ToArray()),
                ("target_ids", leaves.ConvertAll(leaf => leaf.Sum).ToArray()),
                ("target_weights", leaves.ConvertAll(leaf => leaf.Value).ToArray())
            )
            .As(typeof(double));
    }

    // As HazardOutcomes.Mean, less the outcome without the event, for all studies at once.
    private (Node Gain, Node[] Gradients) Mean(HazardOutcomes hazards, Node[] bases, int arm)
    {
        Node[][] rates =
        [
            .. hazards.Causes.Select(
                (cause, c) =>
                {
                    double[][] own = Dense.Zeros(_studies, cause.BlockWidth);
                    Array.ForEach([.. Enumerable.Range(0, _studies)], k => cause.InArm(k, arm, own[k]));
                    Node index = bases[c].Dots(Array.ConvertAll(own, all => all[..cause.Basis.Width]));
                    Node LogRatio(double[] terms) =>
                        index + _graph.Row(own.Select(all => Dense.Dot(terms, all.AsSpan(cause.Basis.Width))));
                    return cause
                        .TimeTerms.Select(
                            (terms, j) =>
                                cause.Baseline[j]
                                * LogRatio(terms)
                                    .Within(-HazardModel.LargestLogRatio, HazardModel.LargestLogRatio)
                                    .Exp()
                        )
                        .ToArray();
                }
            ),
        ];
        Node gain = 0 * rates[0][0];
        Node[][] slopes = [.. rates.Select(_ => Array.Empty<Node>())];
        for (int j = hazards.Event.Intervals - 1; j >= 0; j--)
        {
            Node both = rates.Length == 1 ? rates[0][j] : rates[0][j] + rates[1][j],
                survival = (0 - both).Exp(),
                share = rates[0][j] / both.AtLeast(1e-300);
            double size = hazards.ValueOfEvent[j] - hazards.WithoutEvent;
            Node byBoth = survival * (size * share - gain),
                byShare = size * share * (1 - share) * (1 - survival);
            gain = size * share * (1 - survival) + survival * gain;
            slopes =
            [
                .. slopes.Select(
                    (later, c) =>
                        (Node[])
                            [
                                rates[c][j] * byBoth + (c == 0 ? 1 : -1) * byShare,
                                .. later.Select(slope => survival * slope),
                            ]
                ),
            ];
        }

        return (
            gain,
            [
                .. hazards.Causes.Select(
                    (cause, c) =>
                    {
                        Node byInterval = _graph.Join(2, slopes[c].Select(slope => slope.Shaped(-1, 1))),
                            ofBasis = byInterval.Sum(axis: 2) * bases[c].Shaped(1, -1);
                        Node block =
                            cause.Intervals == 1
                                ? ofBasis
                                : _graph.Join(2, [ofBasis, byInterval.With("MatMul", _graph.Matrix(cause.TimeTerms))]);
                        return _graph.Join(
                            2,
                            Enumerable.Range(0, cause.Blocks).Select(b => cause.Factor(arm, b) * block)
                        );
                    }
                ),
            ]
        );
    }
}

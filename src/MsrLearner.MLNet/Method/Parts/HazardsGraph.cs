using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Hazards;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary><see cref="HazardOutcomes.Mean"/> as a graph, for all studies at once.</summary>
internal sealed class HazardsGraph(HazardOutcomes hazards, Node x)
{
    private readonly GraphBuilder _graph = x.Graph;
    private readonly Node[] _bases = Array.ConvertAll(hazards.Causes, cause => BasisGraph.Evaluate(cause.Basis, x));

    /// <returns>
    /// The expected outcome less that without the event, and its gradient in each cause's coefficients.
    /// </returns>
    public (Node Gain, Node[] Gradients) Gain(int arm)
    {
        Node[][] rates = [.. hazards.Causes.Select((cause, c) => Rates(cause, _bases[c], arm))];
        Node gain = 0 * rates[0][0];

        // By cause and interval, the gain's slope in the log hazard. Both are built from the last interval back.
        Node[][] slopes = [.. rates.Select(_ => Array.Empty<Node>())];
        for (int j = hazards.Event.Intervals - 1; j >= 0; j--)
        {
            Node both = Node.Total(rates.Select(ofCause => ofCause[j]));
            Node survival = (0 - both).Exp();
            Node share = rates[0][j] / both.AtLeast(1e-300);
            double size = hazards.ValueOfEvent[j] - hazards.WithoutEvent;

            Node byBoth = survival * (size * share - gain);
            Node byShare = size * share * (1 - share) * (1 - survival);
            gain = size * share * (1 - survival) + survival * gain;
            for (int c = 0; c < rates.Length; c++)
            {
                Node own = rates[c][j] * byBoth + (c == 0 ? 1 : -1) * byShare;
                slopes[c] = [own, .. slopes[c].Select(later => survival * later)];
            }
        }

        return (gain, [.. hazards.Causes.Select((cause, c) => Gradient(cause, _bases[c], slopes[c], arm))]);
    }

    // The cumulative hazard of each interval, people by studies.
    private Node[] Rates(HazardModel cause, Node basis, int arm)
    {
        double[][] byStudy = Dense.Zeros(cause.Coefficients.Length, cause.BlockWidth);
        for (int k = 0; k < byStudy.Length; k++)
        {
            cause.InArm(k, arm, byStudy[k]);
        }

        Node index = basis.Dots(Array.ConvertAll(byStudy, all => all[..cause.Basis.Width]));

        Node Rate(double[] timeTerms, int interval)
        {
            Node logRatio =
                index + _graph.Row(byStudy.Select(all => Dense.Dot(timeTerms, all.AsSpan(cause.Basis.Width))));
            return cause.Baseline[interval]
                * logRatio.Within(-HazardModel.LargestLogRatio, HazardModel.LargestLogRatio).Exp();
        }

        return [.. cause.TimeTerms.Select(Rate)];
    }

    // As HazardModel.AddGradient.
    private Node Gradient(HazardModel cause, Node basis, Node[] slopes, int arm)
    {
        Node byInterval = _graph.Join(2, slopes.Select(slope => slope.Shaped(-1, 1)));
        Node block = byInterval.Sum(axis: 2) * basis.Shaped(1, -1);
        if (cause.Intervals > 1)
        {
            block = _graph.Join(2, [block, byInterval.With("MatMul", _graph.Matrix(cause.TimeTerms))]);
        }

        return _graph.Join(2, Enumerable.Range(0, cause.Blocks).Select(b => cause.Factor(arm, b) * block));
    }
}

using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>
/// The effect that hazard models imply: the difference between the arms' expected outcomes at the horizon. Its variance
/// follows from that of their coefficients, by the delta method.
/// </summary>
internal sealed class HazardsPart(EffectLayout layout, HazardOutcomes hazards) : IEffectPart
{
    public void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted)
    {
        Span<double> values = hazards.Width <= 512 ? stackalloc double[hazards.Width] : new double[hazards.Width];
        hazards.Evaluate(x, values);
        (int first, int count) = wanted.GetOffsetAndLength(layout.Studies);
        Span<double> byArm = stackalloc double[layout.Coding.Arms];
        for (int k = first; k < first + count; k++)
        {
            for (int arm = 0; arm < byArm.Length; arm++)
            {
                byArm[arm] = hazards.Mean(values, k, arm);
            }

            for (int column = 0; column < layout.Columns; column++)
            {
                levels[layout.IndexOf(column, k)] += layout.Coding.Level(byArm, column);
            }
        }
    }

    public IPartVariance NewVariance(Contrast contrast) => new Gradients(hazards, layout.Studies, contrast);

    public PartGraph Graph(Node x)
    {
        var graph = new HazardsGraph(hazards, x);

        EffectNodes Of(Contrast contrast, Node shares)
        {
            (Node gain, Node[] gradients) = graph.Gain(contrast.Arm);
            (Node rivalGain, Node[] rivalGradients) = graph.Gain(contrast.Against);

            Node VarianceFrom(CoefficientCovariance covariance, int c)
            {
                Node gradient = (gradients[c] - rivalGradients[c]) * shares.Shaped(-1, 1);
                return BasisGraph.Variance(covariance, gradient, layout.Studies, hazards.Causes[c].Width);
            }

            CoefficientCovariance[] covariances = Array.ConvertAll(hazards.Causes, cause => cause.Covariance!);
            Node variance = Node.Total(covariances.Select(VarianceFrom));
            Node unshared = Node.Total(covariances.Select(all => all.Unshared).Select(VarianceFrom));
            return new EffectNodes(gain - rivalGain, variance, unshared);
        }

        return Of;
    }

    public void Validate(int featureCount, EffectLayout layout) =>
        hazards.Validate(featureCount, layout.Studies, layout.Coding.Arms);

    public IEnumerable<EffectTerm> Terms(Contrast contrast, int study, string[] features) =>
        [new("(Hazard): curve 1", 1, 0)];

    private sealed class Gradients(HazardOutcomes hazards, int studies, Contrast contrast) : IPartVariance
    {
        private readonly double[] _values = new double[hazards.Width];
        private readonly double[][][] _byCause = Array.ConvertAll(hazards.Causes, cause =>
            Dense.Zeros(studies, cause.Width)
        );

        public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight)
        {
            hazards.Evaluate(x, _values);
            for (int k = 0; k < shares.Length; k++)
            {
                hazards.Mean(_values, k, contrast.Arm, _byCause, weight * shares[k]);
                hazards.Mean(_values, k, contrast.Against, _byCause, -weight * shares[k]);
            }
        }

        public SplitVariance Variance() =>
            hazards
                .Causes.Zip(_byCause, (cause, gradient) => cause.Covariance!.Split(gradient))
                .Aggregate((one, other) => one + other);

        public void Clear()
        {
            foreach (double[][] gradient in _byCause)
            {
                Dense.Clear(gradient);
            }
        }
    }
}

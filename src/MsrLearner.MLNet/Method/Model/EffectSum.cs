using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// Σ_i weight_i Σ_k share_ik τ_k(x_i) over some people, with its variance. A form's is the sum over its parts.
/// </summary>
internal sealed class EffectSum
{
    private readonly EffectMixture _mixture;
    private readonly Contrast _contrast;
    private readonly IPartVariance[][] _partsOfForm;
    private readonly double[] _oneStudy;
    private readonly double[] _sumOfForm;
    private readonly ArmEdge[] _edges;
    private readonly double[] _reachOfEdge;
    private double _sum;
    private double _weight;
    private double _squaredWeight;

    public EffectSum(EffectMixture mixture, Contrast contrast)
    {
        _mixture = mixture;
        _contrast = contrast;
        _partsOfForm = Array.ConvertAll(mixture.Forms, form =>
            Array.ConvertAll(form.Effects.Parts, part => part.NewVariance(contrast))
        );
        _oneStudy = new double[mixture.Studies];
        _sumOfForm = new double[mixture.Forms.Length];
        _edges = mixture.Extrapolation?.EdgesOf(contrast) ?? [];
        _reachOfEdge = new double[_edges.Length];
        Effects = new double[mixture.Studies];
        EffectsOfForm = Dense.Zeros(mixture.Forms.Length, mixture.Studies);
    }

    /// <summary>τ_k of the person at hand.</summary>
    public double[] Effects { get; }

    /// <summary>Each form's own τ_kf of that person.</summary>
    public double[][] EffectsOfForm { get; }

    public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight = 1)
    {
        _mixture.Predict(x, _contrast, Effects, EffectsOfForm);
        AddPredicted(x, shares, Dense.Dot(Effects, shares), weight);
    }

    public void AddInStudy(ReadOnlySpan<float> x, int study, double weight = 1)
    {
        Array.Clear(_oneStudy);
        _oneStudy[study] = 1;
        Add(x, _oneStudy, weight);
    }

    /// <summary>Adds a person whose <see cref="EffectsOfForm"/> the caller has filled in.</summary>
    public void AddPredicted(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double effect, double weight)
    {
        _sum += weight * effect;
        _weight += weight;
        _squaredWeight += weight * weight;
        for (int edge = 0; edge < _edges.Length; edge++)
        {
            _reachOfEdge[edge] += weight * _edges[edge].Reach(x);
        }

        for (int f = 0; f < _sumOfForm.Length; f++)
        {
            _sumOfForm[f] += weight * Dense.Dot(EffectsOfForm[f], shares);
            foreach (IPartVariance part in _partsOfForm[f])
            {
                part.Add(x, shares, weight);
            }
        }
    }

    public double Variance()
    {
        SplitVariance OfForm(IPartVariance[] parts) =>
            parts.Aggregate(default(SplitVariance), (sum, part) => sum + part.Variance());

        return _mixture.Variance(_sum, _sumOfForm, Array.ConvertAll(_partsOfForm, OfForm), _reachOfEdge).Whole;
    }

    /// <summary>The people's mean effect.</summary>
    /// <param name="otherVariance">What else the sum's variance includes.</param>
    public Estimate Mean(double otherVariance = 0)
    {
        if (_weight == 0)
        {
            throw new InvalidInputException("There are no rows to average the effect over.");
        }

        double variance = Math.Max(otherVariance + Variance(), _mixture.LeastVariance * _squaredWeight);
        Estimate unbounded = Stats.Interval(_sum / _weight, Math.Sqrt(variance) / _weight, double.PositiveInfinity);
        return _mixture.Scorable(unbounded);
    }
}

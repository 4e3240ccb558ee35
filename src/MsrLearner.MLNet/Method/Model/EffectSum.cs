using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// Σ_i weight_i Σ_k share_ik τ_k(x_i) over some people, with Var = Σ_f w_f (Var_f + 2 (τ_f − τ)²). Var_f is the sum
/// over a form's parts. Any <see cref="Extrapolation"/> adds to that.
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
        double variance = _mixture.Extrapolation?.Variance * Dense.Dot(_reachOfEdge, _reachOfEdge) ?? 0;
        for (int f = 0; f < _sumOfForm.Length; f++)
        {
            double own = _partsOfForm[f].Sum(part => part.Variance());
            double disagreement = Widening.Disagreement * Stats.Square(_sumOfForm[f] - _sum);
            variance += _mixture.Forms[f].Weight * (own + disagreement);
        }

        return variance;
    }

    /// <summary>The part of the sum's variance that is each study's own, given the shared effect.</summary>
    public double UnsharedVariance() =>
        _mixture
            .Forms.Zip(_partsOfForm, (form, parts) => form.Weight * parts.Sum(part => part.UnsharedVariance()))
            .Sum();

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

    /// <summary>Forgets everyone.</summary>
    public void Clear()
    {
        _sum = 0;
        _weight = 0;
        _squaredWeight = 0;
        Array.Clear(_sumOfForm);
        Array.Clear(_reachOfEdge);
        foreach (IPartVariance[] parts in _partsOfForm)
        {
            foreach (IPartVariance part in parts)
            {
                part.Clear();
            }
        }
    }
}

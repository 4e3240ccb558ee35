using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// The mean effect of one or more people, with Var = gᵀ Cov(β̂) g + hᵀ Cov(γ̂) h + the variance between boosted half-samples,
/// where g_k = p_k v and h_k = p_k (τ_k − τ) ṽ are averaged over the people.
/// </summary>
internal sealed class EffectAverage
{
    private readonly Predictor _predictor;
    private readonly MultinomialMembership? _multinomial;
    private readonly double[] _effects;
    private readonly double[] _shares;
    private readonly double[] _values;
    private readonly double[] _byResample;
    private readonly double[][] _effectGradient;
    private readonly double[][] _membershipGradient;
    private double _sum;
    private double _weight;

    public EffectAverage(Predictor predictor)
    {
        _predictor = predictor;
        _multinomial = predictor.Input.Membership is MultinomialMembership { Covariance: not null } multinomial ? multinomial : null;
        (_effects, _shares) = (new double[predictor.Studies], new double[predictor.Studies]);
        _effectGradient = Dense.Zeros(predictor.Studies, predictor.Effects.Basis.Width);
        _membershipGradient = Dense.Zeros(predictor.Studies, _multinomial?.Basis.Width ?? 0);
        _values = new double[Math.Max(_effectGradient[0].Length, _membershipGradient[0].Length)];
        _byResample = new double[predictor.Effects.Boosted.Length];
    }

    public void Clear()
    {
        (_sum, _weight) = (0, 0);
        Array.Clear(_byResample);
        Array.ForEach(_effectGradient, Array.Clear);
        Array.ForEach(_membershipGradient, Array.Clear);
    }

    /// <summary>Adds a person's overall effect τ(x).</summary>
    public void Add(ReadOnlySpan<float> x)
    {
        double effect = _predictor.Predict(x, _effects, _shares);
        if (_multinomial is not null)
        {
            _multinomial.Basis.Evaluate(x[_predictor.Input.MembershipOffset..], _values);
            for (int k = 0; k < _shares.Length; k++)
            {
                Dense.AddScaled(_membershipGradient[k], _shares[k] * (_effects[k] - effect), _values.AsSpan(0, _multinomial.Basis.Width));
            }
        }

        AddMixture(x, effect, 1);
    }

    /// <summary>Adds a person's effect τ_k(x) in one study.</summary>
    public void AddInStudy(ReadOnlySpan<float> x, int study, double weight)
    {
        _predictor.Effects.Predict(x, _effects);
        Array.Clear(_shares);
        _shares[study] = 1;
        AddMixture(x, _effects[study], weight);
    }

    public Estimate Result()
    {
        if (_weight == 0)
        {
            throw new InvalidInputException("There are no rows to average the effect over.");
        }

        double variance = _predictor.Effects.Covariance!.Variance(_effectGradient) + (_multinomial?.Covariance!.Variance(_membershipGradient) ?? 0);
        if (_byResample.Length > 0)
        {
            double mean = _byResample.Average();
            variance += _byResample.Average(value => Stats.Square(value - mean));
        }

        var estimate = Stats.Interval(_sum / _weight, Math.Sqrt(variance) / _weight, double.PositiveInfinity, _predictor.Effects.IsRiskDifference);
        return Math.Abs(estimate.Value) + 2 * estimate.StandardError <= float.MaxValue ? estimate : throw Predictor.TooExtreme();
    }

    private void AddMixture(ReadOnlySpan<float> x, double effect, double weight)
    {
        Basis basis = _predictor.Effects.Basis;
        _sum += weight * effect;
        _weight += weight;
        basis.Evaluate(x, _values);
        for (int k = 0; k < _shares.Length; k++)
        {
            Dense.AddScaled(_effectGradient[k], weight * _shares[k] * (basis.RiskScale?.At(x, k) ?? 1), _values.AsSpan(0, basis.Width));
            foreach (int column in basis.OmittedBy(k))
            {
                _effectGradient[k][column] = 0;
            }
        }

        for (int resample = 0; resample < _byResample.Length; resample++)
        {
            Array.Clear(_effects);
            _predictor.Effects.Boosted[resample].AddTo(x, weight, _effects);
            _byResample[resample] += Dense.Dot(_effects, _shares);
        }
    }
}

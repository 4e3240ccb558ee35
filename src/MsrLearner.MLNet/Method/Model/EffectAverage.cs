using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// The mean effect of one or more people, with Var = Σ_f w_f (Var_f + 2 (τ_f − τ)²) + hᵀ Cov(γ̂) h,
/// where h_k = p_k (τ_k − τ) ṽ is averaged over the people.
/// </summary>
internal sealed class EffectAverage
{
    // The forms are fitted to the same rows and smooth over the same corners, so the truth lies further off than they lie apart.
    public const double DisagreementFactor = 2;

    private readonly Predictor _predictor;
    private readonly MultinomialMembership? _multinomial;
    private readonly FormAverage[] _forms;
    private readonly double[] _effects;
    private readonly double[] _shares;
    private readonly double[] _values;
    private readonly double[][] _membershipGradient;
    private double _sum;
    private double _weight;
    private double _squaredWeight;

    public EffectAverage(Predictor predictor)
    {
        _predictor = predictor;
        _multinomial = predictor.Input.Membership is MultinomialMembership { Covariance: not null } multinomial
            ? multinomial
            : null;
        _forms = Array.ConvertAll(predictor.Mixture.Forms, form => new FormAverage(form.Effects, predictor.Contrast));
        (_effects, _shares, _values) = (
            new double[predictor.Studies],
            new double[predictor.Studies],
            new double[_multinomial?.Basis.Width ?? 0]
        );
        _membershipGradient = Dense.Zeros(predictor.Studies, _values.Length);
    }

    /// <summary>Forgets everyone, and gives one person's effect.</summary>
    public Estimate OfOne(ReadOnlySpan<float> x)
    {
        (_sum, _weight, _squaredWeight) = (0, 0, 0);
        Array.ForEach(_forms, form => form.Clear());
        Array.ForEach(_membershipGradient, Array.Clear);
        Add(x);
        return Result();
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
                Dense.AddScaled(_membershipGradient[k], _shares[k] * (_effects[k] - effect), _values);
            }
        }

        AddMixture(x, effect, 1);
    }

    /// <summary>Adds a person's effect τ_k(x) in one study.</summary>
    public void AddInStudy(ReadOnlySpan<float> x, int study, double weight)
    {
        _predictor.Mixture.Predict(x, _predictor.Contrast, _effects);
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

        double variance = _multinomial?.Covariance!.Variance(_membershipGradient) ?? 0;
        for (int f = 0; f < _forms.Length; f++)
        {
            variance +=
                _predictor.Mixture.Forms[f].Weight
                * (
                    _forms[f].Variance()
                    + (_forms.Length == 1 ? 0 : DisagreementFactor * Stats.Square(_forms[f].Sum - _sum))
                );
        }

        variance = Math.Max(variance, _predictor.LeastVariance * _squaredWeight);
        var estimate = Stats.Interval(
            _sum / _weight,
            Math.Sqrt(variance) / _weight,
            double.PositiveInfinity,
            _predictor.Mixture.IsRiskDifference
        );
        return Math.Abs(estimate.Value) + 2 * estimate.StandardError <= float.MaxValue
            ? estimate
            : throw Predictor.TooExtreme();
    }

    private void AddMixture(ReadOnlySpan<float> x, double effect, double weight)
    {
        _sum += weight * effect;
        _weight += weight;
        _squaredWeight += weight * weight;
        foreach (FormAverage form in _forms)
        {
            form.Add(x, _shares, weight);
        }
    }
}

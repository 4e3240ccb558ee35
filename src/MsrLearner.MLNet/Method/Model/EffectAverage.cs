using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// The mean effect of one or more people, with Var = Σ_f w_f (Var_f + 2 (τ_f − τ)²) + hᵀ Cov(γ̂) h. Var_f is the sum
/// over a form's parts, and h_k = p_k (τ_k − τ) ṽ carries the membership model's error, by the delta method.
/// </summary>
internal sealed class EffectAverage
{
    private readonly Predictor _predictor;
    private readonly WeightedEffects[] _forms;
    private readonly IPartVariance[][] _partsOfForm;
    private readonly MultinomialMembership? _membership;

    // For the person at hand.
    private readonly double[] _effects;
    private readonly double[][] _effectsOfForm;
    private readonly double[] _shares;
    private readonly double[] _membershipTerms;

    // Summed over the people so far.
    private readonly double[] _sumOfForm;
    private readonly double[][] _membershipGradient;
    private double _sum;
    private double _weight;
    private double _squaredWeight;

    public EffectAverage(Predictor predictor)
    {
        _predictor = predictor;
        _forms = predictor.Mixture.Forms;
        _partsOfForm = Array.ConvertAll(_forms, form =>
            Array.ConvertAll(form.Effects.Parts, part => part.NewVariance(predictor.Contrast))
        );
        _membership = predictor.Input.Membership is MultinomialMembership { Covariance: not null } fitted
            ? fitted
            : null;

        _effects = new double[predictor.Studies];
        _effectsOfForm = Dense.Zeros(_forms.Length, predictor.Studies);
        _shares = new double[predictor.Studies];
        _membershipTerms = new double[_membership?.Basis.Width ?? 0];

        _sumOfForm = new double[_forms.Length];
        _membershipGradient = Dense.Zeros(predictor.Studies, _membershipTerms.Length);
    }

    /// <summary>Forgets everyone, and gives one person's effect.</summary>
    public Estimate OfOne(ReadOnlySpan<float> x)
    {
        Clear();
        Add(x);
        return Result();
    }

    /// <summary>Adds a person's overall effect τ(x).</summary>
    public void Add(ReadOnlySpan<float> x)
    {
        double effect = _predictor.Predict(x, _effects, _shares, _effectsOfForm);
        AddWithShares(x, effect, weight: 1);
        if (_membership is null)
        {
            return;
        }

        _membership.Basis.Evaluate(x[_predictor.Input.MembershipOffset..], _membershipTerms);
        for (int k = 0; k < _shares.Length; k++)
        {
            Dense.AddScaled(_membershipGradient[k], _shares[k] * (_effects[k] - effect), _membershipTerms);
        }
    }

    /// <summary>Adds a person's effect τ_k(x) in one study.</summary>
    public void AddInStudy(ReadOnlySpan<float> x, int study, double weight)
    {
        _predictor.Mixture.Predict(x, _predictor.Contrast, _effects, _effectsOfForm);
        Array.Clear(_shares);
        _shares[study] = 1;
        AddWithShares(x, _effects[study], weight);
    }

    public Estimate Result()
    {
        if (_weight == 0)
        {
            throw new InvalidInputException("There are no rows to average the effect over.");
        }

        double variance = _membership?.Covariance!.Variance(_membershipGradient) ?? 0;
        for (int f = 0; f < _forms.Length; f++)
        {
            double own = _partsOfForm[f].Sum(part => part.Variance());
            double disagreement = Widening.Disagreement * Stats.Square(_sumOfForm[f] - _sum);
            variance += _forms[f].Weight * (own + disagreement);
        }

        variance = Math.Max(variance, _predictor.LeastVariance * _squaredWeight);
        Estimate unbounded = Stats.Interval(_sum / _weight, Math.Sqrt(variance) / _weight, double.PositiveInfinity);
        Estimate estimate = _predictor.Mixture.Bounds.Clamp(unbounded);
        bool fitsInSingle = Math.Abs(estimate.Value) + 2 * estimate.StandardError <= float.MaxValue;
        return fitsInSingle ? estimate : throw Predictor.TooExtreme();
    }

    private void AddWithShares(ReadOnlySpan<float> x, double effect, double weight)
    {
        _sum += weight * effect;
        _weight += weight;
        _squaredWeight += weight * weight;
        for (int f = 0; f < _forms.Length; f++)
        {
            _sumOfForm[f] += weight * Dense.Dot(_effectsOfForm[f], _shares);
            foreach (IPartVariance part in _partsOfForm[f])
            {
                part.Add(x, _shares, weight);
            }
        }
    }

    private void Clear()
    {
        _sum = 0;
        _weight = 0;
        _squaredWeight = 0;
        Array.Clear(_sumOfForm);
        Dense.Clear(_membershipGradient);
        foreach (IPartVariance[] parts in _partsOfForm)
        {
            foreach (IPartVariance part in parts)
            {
                part.Clear();
            }
        }
    }
}

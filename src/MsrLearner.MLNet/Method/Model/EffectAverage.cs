using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// The mean of some people's overall effects τ(x). Its variance is an <see cref="EffectSum"/>'s plus
/// hᵀ Cov(γ̂) h, where h_k = p_k (τ_k − τ) ṽ carries the membership model's error, by the delta method.
/// </summary>
internal sealed class EffectAverage
{
    private readonly Predictor _predictor;
    private readonly EffectSum _sum;
    private readonly MultinomialMembership? _membership;

    // For the person at hand.
    private readonly double[] _shares;
    private readonly double[] _membershipTerms;

    // Summed over the people so far.
    private readonly double[][] _membershipGradient;

    public EffectAverage(Predictor predictor)
    {
        _predictor = predictor;
        _sum = new EffectSum(predictor.Mixture, predictor.Contrast);
        _membership = predictor.Input.Membership is MultinomialMembership { Covariance: not null } fitted
            ? fitted
            : null;
        _shares = new double[predictor.Studies];
        _membershipTerms = new double[_membership?.Basis.Width ?? 0];
        _membershipGradient = Dense.Zeros(predictor.Studies, _membershipTerms.Length);
    }

    public void Add(ReadOnlySpan<float> x, double weight = 1)
    {
        double effect = _predictor.Predict(x, _sum.Effects, _shares, _sum.EffectsOfForm);
        _sum.AddPredicted(x, _shares, effect, weight);
        if (_membership is null)
        {
            return;
        }

        _membership.Basis.Evaluate(x[_predictor.Input.MembershipOffset..], _membershipTerms);
        for (int k = 0; k < _shares.Length; k++)
        {
            Dense.AddScaled(_membershipGradient[k], weight * _shares[k] * (_sum.Effects[k] - effect), _membershipTerms);
        }
    }

    public Estimate Result() => _sum.Mean(_membership?.Covariance!.Variance(_membershipGradient) ?? 0);
}

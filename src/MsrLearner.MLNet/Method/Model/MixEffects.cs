using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// A person's effect over the mix of studies, τ(x) = Σ_k p_k(x) τ_k(x). Its variance includes the membership model's,
/// as an <see cref="EffectAverage"/>'s does.
/// </summary>
internal sealed class MixEffects(Predictor predictor) : IEffectSetting
{
    private readonly PersonalEffects _effects = new(predictor.Mixture, predictor.Contrast);

    public ScoredEffect[] Of(Patient[] patients)
    {
        float[][] people = Array.ConvertAll(patients, patient => patient.Inputs);
        double[][] shares = Array.ConvertAll(people, Membership);
        PersonalEffect[] effects = _effects.InShares(people, shares);
        SplitVariance[] ofMembership = VariancesOfMembership(people, shares, effects);

        var scored = new ScoredEffect[people.Length];
        for (int person = 0; person < people.Length; person++)
        {
            Estimate estimate = _effects.WithInterval(effects[person], ofMembership[person].Whole);
            scored[person] = new ScoredEffect(estimate, Doubt.OfNormal(estimate), effects[person].ByStudy);
        }

        return scored;
    }

    public PossibleEffects Of(DrawnEffects drawn, int? study) => drawn.OverMix();

    private double[] Membership(float[] x)
    {
        predictor.Check(x);
        var shares = new double[predictor.Studies];
        predictor.Input.PredictMembership(x, shares);
        return shares;
    }

    // The gradient in study k is p_k (τ_k − τ) times the membership model's terms.
    private SplitVariance[] VariancesOfMembership(float[][] people, double[][] shares, PersonalEffect[] effects)
    {
        if (predictor.Input.Membership is not MultinomialMembership { Covariance: { } covariance } membership)
        {
            return new SplitVariance[people.Length];
        }

        double[][] terms = Dense.Zeros(people.Length, membership.Basis.Width);
        double[][] pulls = Dense.Zeros(people.Length, predictor.Studies);
        for (int person = 0; person < people.Length; person++)
        {
            membership.Basis.Evaluate(people[person].AsSpan(predictor.Input.MembershipOffset), terms[person]);
            for (int k = 0; k < pulls[person].Length; k++)
            {
                pulls[person][k] = shares[person][k] * (effects[person].ByStudy[k] - effects[person].Value);
            }
        }

        return covariance.InBlocks.Of(terms, pulls);
    }
}

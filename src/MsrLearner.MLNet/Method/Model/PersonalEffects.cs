using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Σ_k share_k τ_k(x) of one person, with its variance, and each τ_k(x).</summary>
internal sealed record PersonalEffect(double Value, SplitVariance Variance, double[] ByStudy);

/// <summary>Each of a block of people's own effect. An <see cref="EffectSum"/> gives that of them together.</summary>
internal sealed class PersonalEffects(EffectMixture mixture, Contrast contrast)
{
    private readonly ArmEdge[] _edges = mixture.Extrapolation?.EdgesOf(contrast) ?? [];

    /// <param name="people">Each one's inputs.</param>
    /// <param name="shares">Each one's shares of the studies.</param>
    public PersonalEffect[] InShares(float[][] people, double[][] shares)
    {
        SplitVariance[][] variances = VariancesOfForms(people, shares);
        double[][] byForm = Dense.Zeros(mixture.Forms.Length, mixture.Studies);
        var effectOfForm = new double[byForm.Length];
        var reachOfEdge = new double[_edges.Length];
        var effects = new PersonalEffect[people.Length];
        for (int person = 0; person < people.Length; person++)
        {
            var byStudy = new double[mixture.Studies];
            mixture.Predict(people[person], contrast, byStudy, byForm);
            if (!Array.TrueForAll(byStudy, effect => Math.Abs(effect) <= float.MaxValue))
            {
                throw EffectMixture.TooExtreme();
            }

            for (int edge = 0; edge < _edges.Length; edge++)
            {
                reachOfEdge[edge] = _edges[edge].Reach(people[person]);
            }

            Array.Clear(effectOfForm);
            Dense.AddTimes(byForm, shares[person], effectOfForm);
            double value = Dense.Dot(byStudy, shares[person]);
            SplitVariance variance = mixture.Variance(value, effectOfForm, variances[person], reachOfEdge);
            effects[person] = new PersonalEffect(value, variance, byStudy);
        }

        return effects;
    }

    /// <param name="effect">A person's.</param>
    /// <param name="otherVariance">What else its variance includes.</param>
    public Estimate WithInterval(PersonalEffect effect, double otherVariance = 0)
    {
        double variance = Math.Max(otherVariance + effect.Variance.Whole, mixture.LeastVariance);
        return mixture.Scorable(Stats.Interval(effect.Value, Math.Sqrt(variance), double.PositiveInfinity));
    }

    // By person, and then form.
    private SplitVariance[][] VariancesOfForms(float[][] people, double[][] shares)
    {
        SplitVariance[][] variances = Array.ConvertAll(people, _ => new SplitVariance[mixture.Forms.Length]);
        for (int f = 0; f < mixture.Forms.Length; f++)
        {
            foreach (IEffectPart part in mixture.Forms[f].Effects.Parts)
            {
                SplitVariance[] ofPart = part.VariancesOf(people, shares, contrast) ?? OneByOne(part, people, shares);
                for (int person = 0; person < people.Length; person++)
                {
                    variances[person][f] += ofPart[person];
                }
            }
        }

        return variances;
    }

    private SplitVariance[] OneByOne(IEffectPart part, float[][] people, double[][] shares)
    {
        IPartVariance sum = part.NewVariance(contrast);
        var variances = new SplitVariance[people.Length];
        for (int person = 0; person < people.Length; person++)
        {
            sum.Add(people[person], shares[person], weight: 1);
            variances[person] = sum.Variance();
            sum.Clear();
        }

        return variances;
    }
}

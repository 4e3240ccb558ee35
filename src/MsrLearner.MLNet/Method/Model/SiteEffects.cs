using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>A person's effect where they are treated: τ_k(x) in a study, or a prediction of it in a new one.</summary>
internal sealed class SiteEffects(EffectMixture mixture, Contrast contrast, StudySpread spread) : IEffectSetting
{
    private readonly PersonalEffects _effects = new(mixture, contrast);
    private readonly double[] _typicalShares = spread.Shares(mixture.Studies);
    private readonly double _excessOfT = spread.ExcessOfT;

    /// <summary>In a new study, an error and an interval that cannot be known are NaN.</summary>
    public ScoredEffect[] Of(Patient[] patients)
    {
        float[][] people = Array.ConvertAll(patients, patient => patient.Inputs);
        PersonalEffect[] effects = _effects.InShares(people, Array.ConvertAll(patients, SharesOf));
        ScoredEffect Scored(Patient patient, PersonalEffect effect) =>
            patient.Study is not null ? InStudy(effect)
            : spread.IsKnown ? Prediction(effect)
            : WithoutInterval(effect);

        return [.. patients.Zip(effects, Scored)];
    }

    public PossibleEffects Of(DrawnEffects drawn, int? study) =>
        study is { } own ? drawn.InStudy(own) : drawn.InShares(_typicalShares);

    /// <summary>
    /// The mean of two or more studies' effects, with a prediction interval for one more, much as in Higgins, Thompson
    /// and Spiegelhalter, "A re-evaluation of random-effects meta-analysis".
    /// </summary>
    public Estimate Prediction(float[] x) => Prediction(_effects.InShares([x], [_typicalShares])[0]).Estimate;

    private double[] SharesOf(Patient patient)
    {
        if (patient.Study is not { } study)
        {
            return _typicalShares;
        }

        var shares = new double[mixture.Studies];
        shares[study] = 1;
        return shares;
    }

    private ScoredEffect InStudy(PersonalEffect effect)
    {
        Estimate estimate = _effects.WithInterval(effect);
        return new ScoredEffect(estimate, Doubt.OfNormal(estimate), effect.ByStudy);
    }

    private ScoredEffect WithoutInterval(PersonalEffect typical)
    {
        var estimate = new Estimate(_effects.WithInterval(typical).Value, double.NaN, double.NaN, double.NaN);
        return new ScoredEffect(estimate, Doubt.OfNormal(estimate), typical.ByStudy);
    }

    private ScoredEffect Prediction(PersonalEffect typical)
    {
        double ofNewStudy = spread.Multiple * VarianceBetweenStudies(typical);
        Estimate normal = _effects.WithInterval(typical, ofNewStudy);
        var doubt = Doubt.OfNormal(normal);
        doubt = doubt with { SquaredMargin = doubt.SquaredMargin + _excessOfT * ofNewStudy };

        double margin = Math.Sqrt(doubt.SquaredMargin);
        Estimate widened = normal with { Lower = normal.Value - margin, Upper = normal.Value + margin };
        return new ScoredEffect(mixture.Scorable(widened), doubt, typical.ByStudy);
    }

    // Shrunken effects understate their own spread, by as much as each one is still in doubt.
    private double VarianceBetweenStudies(PersonalEffect typical)
    {
        double squares = spread.Members.Sum(k => Stats.Square(typical.ByStudy[k] - typical.Value));
        int members = spread.Members.Length;
        return squares / (members - 1) + members * typical.Variance.Unshared;
    }
}

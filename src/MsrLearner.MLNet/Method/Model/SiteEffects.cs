using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>A person's effect where they are treated: τ_k(x) in a study, or a prediction of it in a new one.</summary>
internal sealed class SiteEffects(EffectMixture mixture, Contrast contrast, StudySpread spread)
{
    private readonly EffectSum _sum = new(mixture, contrast);
    private readonly double[] _shares = spread.Shares(mixture.Studies);
    private readonly double _excessOfT = spread.ExcessOfT;

    public Estimate InStudy(ReadOnlySpan<float> x, int study)
    {
        _sum.Clear();
        _sum.AddInStudy(x, study);
        return _sum.Mean();
    }

    /// <summary>The <see cref="Prediction"/>, with NaN for an error and interval that cannot be known.</summary>
    public Estimate InNewStudy(ReadOnlySpan<float> x)
    {
        if (spread.IsKnown)
        {
            return Prediction(x);
        }

        AddToAllStudies(x);
        return new Estimate(_sum.Mean().Value, double.NaN, double.NaN, double.NaN);
    }

    /// <summary>
    /// The mean of two or more studies' effects, with a prediction interval for one more, much as in Higgins, Thompson
    /// and Spiegelhalter, "A re-evaluation of random-effects meta-analysis".
    /// </summary>
    public Estimate Prediction(ReadOnlySpan<float> x)
    {
        (Estimate normal, Doubt doubt) = WithSpreadOfStudies(x);
        double margin = Math.Sqrt(doubt.SquaredMargin);
        return mixture.Scorable(normal with { Lower = normal.Value - margin, Upper = normal.Value + margin });
    }

    /// <summary>The doubt in the <see cref="Prediction"/>.</summary>
    public Doubt DoubtInNewStudy(ReadOnlySpan<float> x) => WithSpreadOfStudies(x).Doubt;

    private (Estimate Normal, Doubt Doubt) WithSpreadOfStudies(ReadOnlySpan<float> x)
    {
        AddToAllStudies(x);
        double ofNewStudy = spread.Multiple * VarianceBetweenStudies();
        Estimate normal = _sum.Mean(ofNewStudy);
        var doubt = Doubt.OfNormal(normal);
        return (normal, doubt with { SquaredMargin = doubt.SquaredMargin + _excessOfT * ofNewStudy });
    }

    private void AddToAllStudies(ReadOnlySpan<float> x)
    {
        _sum.Clear();
        _sum.Add(x, _shares);
    }

    // Shrunken effects understate their own spread, by as much as each one is still in doubt.
    private double VarianceBetweenStudies()
    {
        double mean = Dense.Dot(_sum.Effects, _shares);
        double squares = spread.Members.Sum(k => Stats.Square(_sum.Effects[k] - mean));
        int members = spread.Members.Length;
        return squares / (members - 1) + members * _sum.UnsharedVariance();
    }
}

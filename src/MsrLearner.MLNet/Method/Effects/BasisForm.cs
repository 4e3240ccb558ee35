using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>An effect on a fixed basis: powers up to a degree, or splines.</summary>
internal sealed class BasisForm(string name) : IEffectForm
{
    public static BasisForm Linear { get; } = new("linear");

    public int Degree { get; init; } = 1;

    public int KnotCount { get; init; }

    public IReadOnlyDictionary<string, double[]>? Knots { get; init; }

    public EffectFit Fit(EffectFitter fitter) => fitter.Alone(Candidate(fitter));

    public EffectCandidate Candidate(EffectFitter fitter)
    {
        int limit = this == Linear ? EffectFitter.MostModifiers : EffectFitter.MostModifiers / 2;
        FoldFits<Basis> linear =
            Knots is not null || Degree == 0 ? fitter.Repeat(fitter.Linear) : fitter.LinearBases(limit);
        var bases = new FormBases(fitter.Sample, fitter.Builder);
        return fitter.OnBases(new EffectName(name), linear.Select(basis => bases.Build(basis, this)));
    }
}

/// <summary>A basis of their own for some studies, and one for the rest.</summary>
internal sealed class ByStudyForm(BasisForm usual, IReadOnlyDictionary<string, BasisForm> byStudy) : IEffectForm
{
    public EffectFit Fit(EffectFitter fitter)
    {
        Basis union = new FormBases(fitter.Sample, fitter.Builder).Build(fitter.Linear, usual, byStudy);
        return fitter.Alone(fitter.OnBases(new EffectName("by study"), fitter.Repeat(union)));
    }
}

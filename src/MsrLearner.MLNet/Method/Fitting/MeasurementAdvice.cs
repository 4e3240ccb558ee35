using MathNet.Numerics.Statistics;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Finds which of one person's blanks leaves their effect in a typical study most in doubt.</summary>
internal sealed class MeasurementAdvice(ModelState state, PossiblePeople people)
{
    // A tenth of the variance is a twentieth of the interval's width.
    private const double Material = 0.1;

    private readonly EffectMixture _mixture = state.Predictor.Mixture;
    private readonly Contrast[] _contrasts = state.Arms.AgainstControl;

    /// <returns>Null if none adds much to the doubt that the estimate has anyway.</returns>
    public string? WorthMeasuring()
    {
        (string name, double variance) = state
            .Blanks!.Covariates.Where(covariate => float.IsNaN(people.Measured[covariate.Features[0]]))
            .Select(covariate =>
                (covariate.Name, Variance: _contrasts.Sum(contrast => VarianceFrom(covariate, contrast)))
            )
            .MaxBy(blank => blank.Variance);
        return variance > Material * (_contrasts.Sum(VarianceOfEstimate) + variance) ? name : null;
    }

    private double VarianceOfEstimate(Contrast contrast)
    {
        var typical = new EffectSum(_mixture, contrast);
        typical.Add(people.Centre, state.TypicalShares);
        return Stats.Square(typical.Mean().StandardError);
    }

    // As one covariate takes its draws, and the other blanks stay at their means.
    private double VarianceFrom(CovariateFeatures covariate, Contrast contrast)
    {
        float[] x = [.. people.Centre];
        var byStudy = new double[_mixture.Studies];
        double EffectWith(float[] draw)
        {
            foreach (int feature in covariate.Features)
            {
                x[feature] = draw[feature];
            }

            _mixture.Predict(x, contrast, byStudy);
            return Dense.Dot(byStudy, state.TypicalShares);
        }

        return people.Draws.Select(EffectWith).PopulationVariance();
    }
}

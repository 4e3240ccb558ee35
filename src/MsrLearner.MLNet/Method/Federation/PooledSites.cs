using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>Partial pooling of the sites' losses: the central solver's problem, put together from their sums.</summary>
internal sealed class PooledSites
{
    private readonly Basis _basis;
    private readonly Moments[] _moments;
    private readonly double _scale;

    public PooledSites(Basis basis, LossSums[] losses, int[] rows)
    {
        (_basis, _scale) = (basis, Math.Sqrt(losses.Sum(loss => loss.SumOfSquares) / rows.Sum()) is > 0 and var scale ? scale : 1);
        _moments = [.. losses.Select((loss, k) => new Moments(basis.Width)
        {
            Gram = loss.Gram,
            Cross = Array.ConvertAll(loss.Cross, sum => sum / _scale),
            SumOfSquares = loss.SumOfSquares / Stats.Square(_scale),
            Weight = rows[k],
            Rows = rows[k],
        })];
    }

    /// <summary>Each site's coefficients, if its rows were independent and equally noisy.</summary>
    public double[][] First(Work work) => InOutcomeUnits(Pool(Dense.Filled(_moments.Length, 1), work));

    public EffectMixture Final(PartNoise[] noise, bool isRisk, Work work)
    {
        double[] designEffects = DesignEffects.Pool(noise);
        PartialPooling pooling = Pool(designEffects, work);
        var effects = new FittedEffects(_basis, InOutcomeUnits(pooling), [], isRisk, pooling.Covariance() with { Scale = Stats.Square(_scale) });
        double precisionOfAverage = _moments.Select((site, k) => Stats.Ratio(site.Gram[0][0] * site.Rows, designEffects[k] * site.ResidualSquares(pooling.Coefficients[k]))).Sum();
        return new EffectMixture([new(1, effects)]) { LeastVariance = AutomaticForm.LeastVarianceInAverages * Stats.Ratio(Stats.Square(_scale), precisionOfAverage) };
    }

    private PartialPooling Pool(double[] designEffects, Work work) =>
        new(_moments, [.. PoolingPrior.ForArms(_basis, new ArmCoding(2), 0, _moments.Length, curvesDeviate: true)], designEffects, work);

    private double[][] InOutcomeUnits(PartialPooling pooling) => Array.ConvertAll(pooling.Coefficients, site => Array.ConvertAll(site, value => value * _scale));
}

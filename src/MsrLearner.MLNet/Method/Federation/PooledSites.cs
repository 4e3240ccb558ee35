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
    // The usual prior lets a term vanish, and is too sure when it does. A central fit has other forms to doubt it; here, a prior that keeps every slope does.
    private const double DenseWeight = 0.25;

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

    /// <summary>The mean square of the part of the effect that the sites' own models find and the basis cannot follow; 0 without clear evidence.</summary>
    public double Missed(SiteChecks[] checks)
    {
        const double EnoughStandardErrors = 2;
        double cross = checks.Sum(site => site.Misfit.Cross);
        return cross > EnoughStandardErrors * Math.Sqrt(checks.Sum(site => site.Misfit.Variance))
            ? Stats.Ratio(cross * cross, checks.Sum(site => site.Misfit.Squares) * _moments.Sum(site => site.Gram[0][0]))
            : 0;
    }

    public EffectMixture Final(SiteChecks[] checks, bool isRisk, Work work)
    {
        double[] designEffects = DesignEffects.Pool(Array.ConvertAll(checks, site => site.Noise));
        FittedEffects Effects(PartialPooling pooling) => new(_basis, InOutcomeUnits(pooling), [], isRisk, pooling.Covariance() with { Scale = Stats.Square(_scale) });
        PartialPooling usual = Pool(designEffects, work);
        double precisionOfAverage = _moments.Select((site, k) => Stats.Ratio(site.Gram[0][0] * site.Rows, designEffects[k] * site.ResidualSquares(usual.Coefficients[k]))).Sum();
        double floor = AutomaticForm.LeastVarianceInAverages * Stats.Ratio(Stats.Square(_scale), precisionOfAverage);
        return new EffectMixture([new(1 - DenseWeight, Effects(usual)), new(DenseWeight, Effects(Pool(designEffects, work, isDense: true)))])
        {
            LeastVariance = floor + EffectAverage.DisagreementFactor * Missed(checks),
        };
    }

    private PartialPooling Pool(double[] designEffects, Work work, bool isDense = false) => new(
        _moments,
        [.. PoolingPrior.ForArms(_basis, new ArmCoding(2), 0, _moments.Length, curvesDeviate: false).Select(group => isDense && group.Columns[0] <= _basis.Features.Length ? group with { Family = group.Family with { MayVanish = false } } : group)],
        designEffects,
        work);

    private double[][] InOutcomeUnits(PartialPooling pooling) => Array.ConvertAll(pooling.Coefficients, site => Array.ConvertAll(site, value => value * _scale));
}

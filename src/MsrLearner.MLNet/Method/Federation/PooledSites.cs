using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>Partial pooling of the sites' losses: the central solver's problem, put together from their sums.</summary>
internal sealed class PooledSites
{
    private readonly Basis _basis;
    private readonly Moments[] _moments;
    private readonly double _scale;

    public PooledSites(Basis basis, LossSums[] losses, int[] rows)
    {
        double scale = Math.Sqrt(losses.Sum(loss => loss.SumOfSquares) / rows.Sum());
        _basis = basis;
        _scale = scale > 0 ? scale : 1;
        _moments = [.. losses.Zip(rows, Scaled)];
    }

    /// <summary>Each site's coefficients, if its rows were independent and equally noisy.</summary>
    public double[][] First(Work work) =>
        Fit(_basis, Dense.Filled(_moments.Length, 1), isDense: false, work).Coefficients;

    /// <summary>
    /// The mean square of the part of the effect that the sites' own models find and the basis cannot follow; 0 without
    /// clear evidence.
    /// </summary>
    public double Missed(SiteChecks[] checks)
    {
        double cross = checks.Sum(site => site.Misfit.Cross);
        double error = Math.Sqrt(checks.Sum(site => site.Misfit.Variance));
        double squares = checks.Sum(site => site.Misfit.Squares);
        double information = _moments.Sum(site => site.Gram[0][0]);
        return cross > EvidenceNeeded.FederatedMisfit * error ? Stats.Ratio(cross * cross, squares * information) : 0;
    }

    public EffectMixture Final(SiteChecks[] checks, OutcomeKind kind, Work work)
    {
        double[] designEffects = DesignEffects.Pool(Array.ConvertAll(checks, site => site.Noise));
        PooledFit usual = Fit(_basis, designEffects, isDense: false, work);
        double[] squares = usual.ResidualSquares;
        double Precision(int site) => Stats.Ratio(_moments[site].Rows, designEffects[site] * squares[site]);
        List<WeightedEffects> doubts =
        [
            new(FormWeights.FederatedDense, Fit(_basis, designEffects, isDense: true, work).Effects(kind)),
        ];
        if (_basis.Curves.Length > 0)
        {
            PooledFit straight = Fit(_basis with { Curves = [] }, designEffects, isDense: false, work);
            double bend = squares.Select((own, k) => (straight.ResidualSquares[k] - own) * Precision(k)).Sum();
            doubts.Add(new(WeightOfStraight(bend), straight.Effects(kind)));
        }

        double information = _moments.Select((site, k) => site.Gram[0][0] * Precision(k)).Sum();
        double varianceOfAverage = Stats.Ratio(Stats.Square(_scale), information);
        return new EffectMixture([new(1 - doubts.Sum(form => form.Weight), usual.Effects(kind)), .. doubts])
        {
            LeastVariance =
                Widening.LeastVarianceInAverages * varianceOfAverage + Widening.Disagreement * Missed(checks),
        };
    }

    // The straight form loses weight as the evidence of a bend, a χ² statistic, passes its threshold.
    private static double WeightOfStraight(double bend)
    {
        double doubt = Stats.Square(EvidenceNeeded.FederatedBend / Math.Max(bend, EvidenceNeeded.FederatedBend));
        return Math.Max(FormWeights.FederatedLeastStraight, FormWeights.FederatedMostStraight * doubt);
    }

    private Moments Scaled(LossSums loss, int rows) =>
        new(_basis.Width)
        {
            Gram = loss.Gram,
            Cross = Array.ConvertAll(loss.Cross, sum => sum / _scale),
            SumOfSquares = loss.SumOfSquares / Stats.Square(_scale),
            Weight = rows,
            Rows = rows,
        };

    // The basis may hold only the leading terms of the sums.
    private PooledFit Fit(Basis basis, double[] designEffects, bool isDense, Work work)
    {
        int width = basis.Width;
        Moments[] sites = Array.ConvertAll(_moments, site => new Moments(width)
        {
            Gram = Array.ConvertAll(site.Gram[..width], row => row[..width]),
            Cross = site.Cross[..width],
            SumOfSquares = site.SumOfSquares,
            Weight = site.Weight,
            Rows = site.Rows,
        });
        PriorGroup[] prior =
        [
            .. PoolingPrior
                .ForArms(basis, new ArmCoding(2), 0, sites.Length, curvesDeviate: false)
                .Select(group => isDense ? group with { Family = group.Family with { MayVanish = false } } : group),
        ];
        var pooling = new PartialPooling(sites, prior, designEffects, work);
        double[][] coefficients = Array.ConvertAll(pooling.Coefficients, site =>
            Array.ConvertAll(site, value => value * _scale)
        );
        CoefficientCovariance covariance = pooling.Covariance() with { Scale = Stats.Square(_scale) };
        double[] squares = [.. sites.Select((site, k) => site.ResidualSquares(pooling.Coefficients[k]))];
        return new PooledFit(basis, coefficients, covariance, squares);
    }

    private sealed record PooledFit(
        Basis Basis,
        double[][] Coefficients,
        CoefficientCovariance Covariance,
        double[] ResidualSquares
    )
    {
        public FittedEffects Effects(OutcomeKind kind) => FittedEffects.OnBasis(Basis, Coefficients, Covariance, kind);
    }
}

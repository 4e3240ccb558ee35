using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Tuning;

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
        CoefficientsOf(Fit(_basis, Dense.Filled(_moments.Length, 1), isDense: false, work));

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
        PooledEffects usual = Fit(_basis, designEffects, isDense: false, work);
        double[] squares = ResidualSquares(_basis, usual);
        double Precision(int site) => Stats.Ratio(_moments[site].Rows, designEffects[site] * squares[site]);
        List<WeightedEffects> doubts =
        [
            new(FormWeights.FederatedDense, InOwnUnits(_basis, Fit(_basis, designEffects, isDense: true, work), kind)),
        ];
        if (_basis.Curves.Length > 0)
        {
            Basis linear = _basis with { Curves = [] };
            PooledEffects straight = Fit(linear, designEffects, isDense: false, work);
            double bend = ResidualSquares(linear, straight).Select((own, k) => (own - squares[k]) * Precision(k)).Sum();
            doubts.Add(new(WeightOfStraight(bend), InOwnUnits(linear, straight, kind)));
        }

        double information = _moments.Select((site, k) => site.Gram[0][0] * Precision(k)).Sum();
        double varianceOfAverage = Stats.Ratio(Stats.Square(_scale), information);
        return new EffectMixture([new(1 - doubts.Sum(form => form.Weight), InOwnUnits(_basis, usual, kind)), .. doubts])
        {
            LeastVariance =
                Widening.LeastVarianceInAverages * varianceOfAverage + Widening.Disagreement * Missed(checks),
        };
    }

    /// <summary>The sums of the linear terms alone.</summary>
    public LinearStudies Linear(SiteChecks[] checks, SiteSums[] sums, int features, OutcomeKind kind)
    {
        Basis linear = _basis with { Curves = [] };
        return new LinearStudies(
            new EffectPooling(linear, new ArmCoding(2), IsSuspect: new bool[_moments.Length]),
            Leading(linear.Width),
            DesignEffects.Pool(Array.ConvertAll(checks, site => site.Noise)),
            Array.ConvertAll(sums, site => MeanPerson(site, features)),
            fit => InOwnUnits(linear, fit, kind)
        );
    }

    /// <summary>
    /// A linear term's slope within the sites, per unit of its feature, with each site's noise taken as even.
    /// </summary>
    /// <returns>Null if it varies in none.</returns>
    public Estimate? SlopeWithin(int term, double[] designEffects)
    {
        const double Rounding = 1e-9;
        Moments[] levelled = Array.ConvertAll(_moments, site =>
            site.Transformed(row => [row[0], row[term]]).Without([0])
        );
        double information = levelled.Sum(site => site.Gram[1][1]);
        if (information <= Rounding * _moments.Sum(site => site.Gram[term][term]))
        {
            return null;
        }

        double slope = levelled.Sum(site => site.Cross[1]) / information;
        double Meat(Moments site, int k) =>
            designEffects[k] * site.ResidualSquares([0, slope]) / site.Rows * site.Gram[1][1];
        double error = Math.Sqrt(Math.Max(0, levelled.Select(Meat).Sum())) / information;
        return Stats.Interval(slope, error, double.PositiveInfinity).Scaled(_scale * _basis.InverseScales[term - 1]);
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

    // A basis may hold only the leading terms of the sums.
    private Moments[] Leading(int width) => Array.ConvertAll(_moments, site => site.Transformed(row => row[..width]));

    private PooledEffects Fit(Basis basis, double[] designEffects, bool isDense, Work work)
    {
        var pooling = new EffectPooling(basis, new ArmCoding(2), IsSuspect: new bool[_moments.Length])
        {
            IsDense = isDense,
        };
        return pooling.Fit(Leading(basis.Width), designEffects, work);
    }

    private double[] ResidualSquares(Basis basis, PooledEffects fit) =>
        [.. Leading(basis.Width).Zip(fit.Coefficients, (site, own) => site.ResidualSquares(own))];

    private double[][] CoefficientsOf(PooledEffects fit) =>
        Array.ConvertAll(fit.Coefficients, site => Array.ConvertAll(site, value => value * _scale));

    private FittedEffects InOwnUnits(Basis basis, PooledEffects fit, OutcomeKind kind) =>
        FittedEffects.OnBasis(basis, CoefficientsOf(fit), fit.Covariance() with { Scale = Stats.Square(_scale) }, kind);

    private float[] MeanPerson(SiteSums site, int features)
    {
        var person = new float[features];
        for (int j = 0; j < _basis.Features.Length; j++)
        {
            person[_basis.Features[j]] = (float)(_basis.Centres[j] + site.Means[j] / _basis.InverseScales[j]);
        }

        return person;
    }
}

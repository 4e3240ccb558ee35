using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>The effects that the sites' sums give.</summary>
/// <param name="Effects">The average of the forms.</param>
/// <param name="Form">That average, in words.</param>
/// <param name="Calibration">How well the other sites predict the differences within each.</param>
internal sealed record PooledFit(EffectMixture Effects, string Form, CalibrationTest Calibration);

/// <summary>Partial pooling of the sites' losses: the central solver's problem, put together from their sums.</summary>
internal sealed class PooledSites
{
    private readonly Basis _basis;
    private readonly SummedForm _straight;
    private readonly SummedForm[] _forms;
    private readonly Moments[] _moments;
    private readonly int _width;
    private readonly double _scale;

    public PooledSites(Basis basis, LossSums[] losses, int[] rows)
    {
        _basis = basis;
        Basis linear = basis with { Curves = [] };
        bool isRisk = losses.All(loss => loss.Logits is not null);
        _width = basis.Width + (isRisk ? linear.Width : 0);
        _straight = SummedForm.Of("linear", linear, first: 0, _width);
        SummedForm plain = basis.Curves.Length == 0 ? _straight : SummedForm.Of("spline", basis, first: 0, _width);
        SummedForm Scaled()
        {
            var risk = new RiskScale(linear, Array.ConvertAll(losses, loss => loss.Logits!));
            return SummedForm.Of("linear, scaled by risk", linear with { RiskScale = risk }, basis.Width, _width);
        }

        _forms = isRisk ? [plain, Scaled()] : [plain];
        double scale = Math.Sqrt(losses.Sum(loss => loss.SumOfSquares) / rows.Sum());
        _scale = scale > 0 ? scale : 1;
        _moments = [.. losses.Zip(rows, MomentsOf)];
    }

    /// <summary>Each site's coefficients of all the columns, if its rows were independent and equally noisy.</summary>
    public double[][] First(Work work)
    {
        double[] even = Dense.Filled(_moments.Length, 1);
        PooledEffects[] fits = Array.ConvertAll(_forms, form => form.Fit(_moments, even, work));
        double[] weights =
            _forms.Length == 1
                ? [1]
                : new HeldOutSites(_forms, _moments, even, Precisions(_forms[0], fits[0], even), work).Weights();
        double[][] average = Dense.Zeros(_moments.Length, _width);
        for (int f = 0; f < _forms.Length; f++)
        {
            Dense.AddScaled(average, weights[f] * _scale, Array.ConvertAll(fits[f].Coefficients, _forms[f].OnColumns));
        }

        return average;
    }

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

    public PooledFit Final(SiteChecks[] checks, OutcomeKind kind, Work work)
    {
        double[] designEffects = DesignEffects.Pool(Array.ConvertAll(checks, site => site.Noise));
        PooledEffects[] fits = Array.ConvertAll(_forms, form => form.Fit(_moments, designEffects, work));
        double[] precisions = Precisions(_forms[0], fits[0], designEffects);
        var heldOut = new HeldOutSites(_forms, _moments, designEffects, precisions, work);
        double[] weights = heldOut.Weights();

        IEnumerable<WeightedEffects> Parts(int f) =>
            WithDoubts(_forms[f], fits[f], designEffects, kind, work)
                .Select(part => part with { Weight = weights[f] * part.Weight });

        double information = _moments.Select((site, k) => site.Gram[0][0] * precisions[k]).Sum();
        double varianceOfAverage = Stats.Ratio(Stats.Square(_scale), information);
        var effects = new EffectMixture([.. Stacking.HeaviestFirst(weights).SelectMany(Parts)])
        {
            LeastVariance =
                Widening.LeastVarianceInAverages * varianceOfAverage + Widening.Disagreement * Missed(checks),
        };
        string name = Stacking.Describe(weights, f => _forms[f].Name);
        return new PooledFit(effects, name, heldOut.Calibration(weights));
    }

    /// <summary>The sums of the linear terms alone.</summary>
    public LinearStudies Linear(SiteChecks[] checks, SiteSums[] sums, int features, OutcomeKind kind) =>
        new(
            _straight.Pooling(_moments.Length),
            _straight.Own(_moments),
            DesignEffects.Pool(Array.ConvertAll(checks, site => site.Noise)),
            Array.ConvertAll(sums, site => MeanPerson(site, features)),
            fit => _straight.InOwnUnits(fit, _scale, kind)
        );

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

    // A form's usual fit, and then the fits that doubt it.
    private WeightedEffects[] WithDoubts(
        SummedForm form,
        PooledEffects usual,
        double[] designEffects,
        OutcomeKind kind,
        Work work
    )
    {
        PooledEffects dense = form.Fit(_moments, designEffects, work, isDense: true);
        List<WeightedEffects> doubts = [new(FormWeights.FederatedDense, form.InOwnUnits(dense, _scale, kind))];
        if (form.Basis.Curves.Length > 0)
        {
            PooledEffects straight = _straight.Fit(_moments, designEffects, work);
            IEnumerable<double> gains = ResidualSquares(_straight, straight)
                .Zip(ResidualSquares(form, usual), (without, with) => without - with);
            double bend = Dense.Dot([.. gains], Precisions(form, usual, designEffects));
            doubts.Add(new(WeightOfStraight(bend), _straight.InOwnUnits(straight, _scale, kind)));
        }

        if (CornerForm.Of(form) is { } corners)
        {
            double weight = FormWeights.FederatedCorners * (1 - doubts.Sum(doubt => doubt.Weight));
            doubts.Add(new(weight, corners.InOwnUnits(corners.Fit(_moments, designEffects, work), _scale, kind)));
        }

        return [new(1 - doubts.Sum(doubt => doubt.Weight), form.InOwnUnits(usual, _scale, kind)), .. doubts];
    }

    private Moments MomentsOf(LossSums loss, int rows) =>
        new(_width)
        {
            Gram = Array.ConvertAll(loss.Gram[.._width], row => row[.._width]),
            Cross = Array.ConvertAll(loss.Cross[.._width], sum => sum / _scale),
            SumOfSquares = loss.SumOfSquares / Stats.Square(_scale),
            Weight = rows,
            Rows = rows,
        };

    // One over the effective variance of each site's rows, by what a fit leaves.
    private double[] Precisions(SummedForm form, PooledEffects fit, double[] designEffects) =>
        [
            .. ResidualSquares(form, fit)
                .Select((squares, k) => Stats.Ratio(_moments[k].Rows, designEffects[k] * squares)),
        ];

    private double[] ResidualSquares(SummedForm form, PooledEffects fit) =>
        [.. form.Own(_moments).Zip(fit.Coefficients, (site, own) => site.ResidualSquares(own))];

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

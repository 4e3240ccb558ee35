using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// Judges forms of effect on rows that they were not fitted to. A site cannot send sums by fold, whose differences
/// would describe few people, so each site is held out whole. It keeps its own level, so only the effect's shape is
/// judged.
/// </summary>
internal sealed class HeldOutSites
{
    private readonly SummedForm[] _forms;
    private readonly Moments[] _sites;
    private readonly double[] _precisions;

    // By site and form: the coefficients of all the columns.
    private readonly double[][][] _predicted;

    /// <param name="forms">The rivals.</param>
    /// <param name="sites">Each one's sums.</param>
    /// <param name="designEffects">What each one's clusters cost.</param>
    /// <param name="precisions">One over the effective variance of each one's rows.</param>
    /// <param name="work">The threads.</param>
    public HeldOutSites(SummedForm[] forms, Moments[] sites, double[] designEffects, double[] precisions, Work work)
    {
        _forms = forms;
        _sites = sites;
        _precisions = precisions;
        int groups = Math.Min(sites.Length, LeaveOneOut.MostGroups);
        double[][][] Without(int group)
        {
            Moments[] others = [.. sites.Select((own, k) => k % groups == group ? new Moments(own.Width) : own)];
            return Array.ConvertAll(forms, form => form.Fit(others, designEffects, work).Coefficients);
        }

        double[][][][] byGroup = work.Map(groups, Without);
        double[][] OfSite(Moments site, int k) =>
            [.. forms.Select((form, f) => AtOwnLevel(form, byGroup[k % groups][f][k], site))];
        _predicted = [.. sites.Select(OfSite)];
    }

    /// <summary>The forms' weights, by stacking, as in a central fit.</summary>
    public double[] Weights()
    {
        double ErrorProduct(int f, int g) =>
            _sites.Select((site, k) => _precisions[k] * ErrorProductAt(site, _predicted[k][f], _predicted[k][g])).Sum();

        double[][] products = [.. _forms.Select((_, f) => _forms.Select((_, g) => ErrorProduct(f, g)).ToArray())];
        var stacking = new Stacking(Dense.Filled(_forms.Length, FormWeights.Shrinking));
        return stacking.Weights(products, FormWeights.NoiseInflation, FormWeights.Least);
    }

    /// <summary>
    /// The regression of each site's residuals on the differences that the other sites predict in it.
    /// </summary>
    public CalibrationTest Calibration(double[] weights)
    {
        double cross = 0;
        double information = 0;
        double ofLevel = 0;
        for (int k = 0; k < _sites.Length; k++)
        {
            double[] average = Dense.Times(Dense.Transpose(_predicted[k], _sites[k].Width), weights);
            Moments within = _sites[k].Without([0]);
            cross += _precisions[k] * Dense.Dot(within.Cross, average);
            information += _precisions[k] * Dense.QuadraticForm(within.Gram, average);
            ofLevel += _precisions[k] * _sites[k].Gram[0][0];
        }

        if (information <= 1e-12 * ofLevel)
        {
            return new CalibrationTest(Slope: null, PValue: 1, Groups: []);
        }

        // Sites that predict each other count a chance pattern twice. With so few of them, the test must allow for it
        // too.
        Estimate slope = Stats.Interval(
            cross / information,
            Math.Sqrt(FormWeights.NoiseInflation / information),
            double.PositiveInfinity
        );
        return new CalibrationTest(slope, Stats.UpperTail(slope.Value / slope.StandardError), Groups: []);
    }

    private static double ErrorProductAt(Moments site, double[] one, double[] other) =>
        site.SumOfSquares
        - Dense.Dot(site.Cross, one)
        - Dense.Dot(site.Cross, other)
        + Dense.Dot(one, Dense.Times(site.Gram, other));

    private static double[] AtOwnLevel(SummedForm form, double[] coefficients, Moments site)
    {
        double[] all = form.OnColumns(coefficients);
        double[] level = form.Combinations[0];
        double[] withLevel = Dense.Times(site.Gram, level);
        double shift = Stats.Ratio(
            Dense.Dot(site.Cross, level) - Dense.Dot(withLevel, all),
            Dense.Dot(withLevel, level)
        );
        Dense.AddScaled(all, shift, level);
        return all;
    }
}

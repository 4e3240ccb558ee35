using MathNet.Numerics.Statistics;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>One feature of the normal model.</summary>
/// <param name="Feature">Its slot.</param>
/// <param name="Covariate">The number of its covariate. A person has at most one of a covariate's levels.</param>
/// <param name="Lowest">Its lowest measured value.</param>
/// <param name="Highest">Its highest.</param>
/// <param name="IsTwoValued">Whether it takes only those two.</param>
internal sealed record Axis(int Feature, int Covariate, float Lowest, float Highest, bool IsTwoValued)
{
    private const int RowsForLinks = 2003;

    /// <summary>The features to model, those with the fewest blanks first.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="covariates">Their covariates.</param>
    /// <param name="isNeeded">
    /// The features to keep first if there are too many. After them come those that go most with the arm and outcome.
    /// </param>
    public static Axis[] Of(Sample sample, CovariateFeatures[] covariates, Func<int, bool> isNeeded)
    {
        FeatureSpread spread = sample.Spread;
        IEnumerable<Axis> AxesOf(CovariateFeatures covariate, int number) =>
            from j in covariate.Features
            where HasEnoughPeople(spread, j)
            select new Axis(j, number, spread.Lowest[j], spread.Highest[j], spread.IsTwoValued[j]);

        Axis[] axes = [.. covariates.SelectMany(AxesOf)];
        if (axes.Length > Imputing.MostFeatures)
        {
            int[] rows = Stats.Spread(sample.Rows, RowsForLinks);
            var ranked = axes.OrderByDescending(axis => (isNeeded(axis.Feature), Link(sample, rows, axis.Feature)));
            axes = [.. ranked.Take(Imputing.MostFeatures)];
        }

        return [.. axes.OrderBy(axis => (-spread.Counts[axis.Feature], axis.Covariate, axis.Feature))];
    }

    public bool IsLevelOf(int covariate) => IsTwoValued && Covariate == covariate;

    /// <summary>For two values: the one nearer to a number.</summary>
    public float Nearer(double value) => ChanceOfHighest(value) > 0.5 ? Highest : Lowest;

    public double Held(double value) => Math.Clamp(value, Lowest, Highest);

    /// <summary>For two values: the chance of the higher one that gives this mean. It may pass 0 or 1.</summary>
    public double ChanceOfHighest(double mean) => (mean - Lowest) / ((double)Highest - Lowest);

    private static bool HasEnoughPeople(FeatureSpread spread, int j)
    {
        double share = (spread.Centres[j] - spread.Lowest[j]) / ((double)spread.Highest[j] - spread.Lowest[j]);
        double rarer = spread.Counts[j] * (spread.IsTwoValued[j] ? Math.Min(share, 1 - share) : 0.5);
        return spread.Scales[j] > 0 && Math.Round(rarer) >= Imputing.FewestWithAValue;
    }

    private static double Link(Sample sample, int[] candidates, int feature)
    {
        bool IsKnown(int row) => float.IsFinite(sample.Measured[row][feature]) && double.IsFinite(sample.Recorded[row]);

        int[] rows = Array.FindAll(candidates, IsKnown);
        double[] values = Dense.Gather(rows, row => sample.Measured[row][feature]);
        double With(Func<int, double> other)
        {
            double correlation = Correlation.Pearson(values, Dense.Gather(rows, other));
            return double.IsFinite(correlation) ? Math.Abs(correlation) : 0;
        }

        IEnumerable<int> columns = Enumerable.Range(0, sample.Coding.Columns);
        return With(row => sample.Recorded[row]) + columns.Max(column => With(row => sample.IsIn(row, column)));
    }
}

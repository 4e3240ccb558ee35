namespace MsrLearner.MLNet.Method.Samples;

/// <summary>The mean of a flag, a level or a grade counts people, so under a smallest cell it is rounded.</summary>
internal static class FewValuedFeatures
{
    /// <summary>A column with more is a quantity, and is described by its quantiles.</summary>
    public const int MostValues = 8;

    /// <returns>0 for a feature of many values.</returns>
    public static double RangeIfFewValued(this Sample sample, int feature)
    {
        IEnumerable<float> values = sample.AllRows.Select(row => sample.Measured[row][feature]).Where(float.IsFinite);
        bool hasFew = !values.Distinct().Skip(MostValues).Any();
        return hasFew ? (double)sample.Spread.Highest[feature] - sample.Spread.Lowest[feature] : 0;
    }

    /// <param name="sample">All the rows.</param>
    /// <param name="feature">The feature.</param>
    /// <param name="mean">Its exact mean in some of them.</param>
    /// <param name="people">How many those are.</param>
    public static double ReleasedMean(this Sample sample, int feature, double mean, int people)
    {
        if (!sample.Cells.IsOn)
        {
            return mean;
        }

        double rounded = sample.Cells.Rounded(mean, people, sample.RangeIfFewValued(feature));
        return Math.Clamp(rounded, sample.Spread.Lowest[feature], sample.Spread.Highest[feature]);
    }
}

namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>What a person's interval allows for beyond each form's own variance.</summary>
internal static class Widening
{
    /// <summary>
    /// The forms are fitted to the same rows and smooth over the same corners, so the truth lies further off than they
    /// lie apart.
    /// </summary>
    public const double Disagreement = 2;

    /// <summary>
    /// No form is exact, and a departure too small to detect still errs. So nobody's effect is surer than the average
    /// of a third of the people.
    /// </summary>
    public const double LeastVarianceInAverages = 3;

    /// <summary>In a trial smaller than this, a step of an ordinary size may go unnoticed.</summary>
    private const double RowsToNoticeAStep = 1500;

    /// <summary>In one smaller than this, most do, so the chance can grow no more.</summary>
    private const double RowsToNoticeLittle = 200;

    /// <summary>
    /// Below this chance of an arm, its inverse weights pass 20, and a handful of its members decide.
    /// </summary>
    public const double RareChance = 0.05;

    /// <summary>
    /// Past an arm's last so many members, they are all the evidence there is. So nobody out there is surer than their
    /// mean.
    /// </summary>
    public const int FewestCounterparts = 10;

    /// <summary>
    /// Out there, the effect may also stray from the model by half as much as it varies between people. This is the
    /// square of that.
    /// </summary>
    public const double ShareOfVariation = 0.25;

    /// <summary>
    /// The least variance of a person's effect. What goes unnoticed is within a few standard errors, and the chance
    /// that an effect is that small grows with them.
    /// </summary>
    /// <param name="ofAverage">The variance of an average effect.</param>
    /// <param name="rows">Those of an even trial with as much information on differences between people.</param>
    public static double LeastVariance(double ofAverage, double rows)
    {
        double shortfall = RowsToNoticeAStep / Math.Clamp(rows, RowsToNoticeLittle, RowsToNoticeAStep);
        return LeastVarianceInAverages * ofAverage * Math.Sqrt(shortfall);
    }
}

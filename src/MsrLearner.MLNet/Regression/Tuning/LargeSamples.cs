namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>Where a fit has rows enough to take short cuts.</summary>
internal static class LargeSamples
{
    /// <summary>
    /// With more rows than this, a few folds suffice to show that a flexible model is hopeless, and a fold's
    /// predictions hardly move once its prior variances are roughly right. The effect's shape also gets a quick search,
    /// unless it clearly bends.
    /// </summary>
    public const int Rows = 6000;

    /// <summary>
    /// With more rows than this, the search is always quick. Trees then start from the best basis, since from a
    /// constant they would spend many rounds on what that has found. And one set of length scales serves every fold,
    /// since so few numbers leak nothing that matters.
    /// </summary>
    public const int MostRowsSearchedInFull = 10_000;

    /// <summary>Those few folds. It is not the number of threads, on which no result may depend.</summary>
    public const int FoldsForScreening = 2;

    /// <summary>
    /// Whether the models that have coefficients for every study are the largest part of a fit. A few folds then choose
    /// the membership model's penalty steadily enough, and the outcome model's prior variances may be rough.
    /// </summary>
    public static bool HasManyRowsAndStudies(int rows, int studies) => (long)rows * studies > 100_000;

    /// <summary>How many folds are tried first.</summary>
    public static int FirstFolds(int rows, int folds) => rows > Rows ? Math.Min(FoldsForScreening, folds) : folds;
}

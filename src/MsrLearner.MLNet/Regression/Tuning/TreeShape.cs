namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>Cautious settings for boosted trees; held-out loss decides how many are kept.</summary>
internal static class TreeShape
{
    /// <summary>Few enough that a hopeless candidate costs little.</summary>
    public const int TreesPerRound = 30;

    /// <summary>Enough for an interaction of three features, and a tree's leaves then fit in a byte's bits.</summary>
    public const int Leaves = 8;

    /// <summary>LightGBM's own default.</summary>
    public const int RowsPerLeaf = 20;

    /// <summary>Each tree takes a small step, so that stopping early can undo most of what is noise.</summary>
    public const double LearningRate = 0.15;

    /// <summary>In rows' worth of weight, which shrinks the smallest leaves by a third.</summary>
    public const double Ridge = 10;
}

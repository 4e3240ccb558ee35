namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>The size and the priors of sums of a few terms.</summary>
internal static class Sparsity
{
    /// <summary>
    /// With more rows than this, the other forms find the same steps and products where the arms overlap.
    /// </summary>
    private const int MostRows = 6000;

    /// <summary>Where they do not, such a sum is worth its time for longer.</summary>
    private const int MostRowsWithPoorOverlap = 20_000;

    /// <summary>Overlap is poor if this share of the people have a rare arm.</summary>
    private const double PoorOverlap = 0.1;

    /// <summary>With fewer, a training set cannot tell a step from a line.</summary>
    private const int FewestRows = 100;

    /// <summary>The search for products grows with their square.</summary>
    private const int MostFeatures = 120;

    /// <summary>Those that get steps and hinges, in each sum. Splines and trees can bend more.</summary>
    public const int MostBentInputs = 10;

    /// <summary>
    /// In log likelihood. With less, a bend or a product would hardly ever be drawn, and gets no column.
    /// </summary>
    public const double LeastEvidence = 2;

    /// <summary>Three times what lies between two knots, so that only a value that many share reaches it.</summary>
    public const double ShareOfCommonValue = 0.25;

    /// <summary>Finer ones could not be told from their neighbours.</summary>
    public const int StepsOfAnInput = 11;

    /// <summary>An effect is seldom as intricate as the outcome or the choice of treatment.</summary>
    public const int MostEffectTerms = 12;

    /// <summary>Beyond these, a baseline leans on the outcome model, which is one of its inputs.</summary>
    public const int MostNuisanceTerms = 30;

    /// <summary>
    /// A term of an outcome is expected to be about a seventh of the noise. The data soon overrules it.
    /// </summary>
    public const double UsualVariance = 0.02;

    /// <summary>The same for an effect, which is a difference of two outcomes.</summary>
    public const double UsualEffectVariance = 0.05;

    /// <summary>The same for log odds: about a third.</summary>
    public const double UsualLogitVariance = 0.1;

    /// <summary>Those guesses count as this many terms.</summary>
    public const double PriorTerms = 2;

    /// <summary>Against one that is filled, so that the likeliest number of terms is none.</summary>
    public const double PriorEmptySlots = 2;

    /// <summary>The prior chance that a term is a product.</summary>
    public const double ShareOfProducts = 0.33;

    /// <summary>
    /// The prior chance that a term reads a summary of the features, as when an effect follows the baseline risk.
    /// </summary>
    public const double ShareOfIndices = 0.3;

    /// <summary>A sweep can fill every slot, so a short chain shows which inputs matter.</summary>
    public static Chain ChainToSearch { get; } = new(WarmUp: 30, Draws: 40);

    /// <summary>Enough for a mean.</summary>
    public static Chain ChainForMean { get; } = new(WarmUp: 30, Draws: 80);

    /// <summary>Where overlap is poor, a term passes slowly between the baseline and the effect.</summary>
    public static Chain ChainToKeep { get; } = new(WarmUp: 100, Draws: 250, SweepsPerDraw: 5);

    /// <summary>Whether such a sum is worth fitting to some rows, given each one's chance of treatment.</summary>
    public static bool Suits(int[] rows, int features, Func<int, double> chance)
    {
        if (rows.Length is < FewestRows or > MostRowsWithPoorOverlap || features is 0 or > MostFeatures)
        {
            return false;
        }

        bool HasRareArm(int row) => chance(row) is < Widening.RareChance or > 1 - Widening.RareChance;

        return rows.Length <= MostRows || rows.Count(HasRareArm) >= PoorOverlap * rows.Length;
    }
}

/// <summary>How long a sampler runs, in sweeps.</summary>
internal sealed record Chain(int WarmUp, int Draws, int SweepsPerDraw = 1);

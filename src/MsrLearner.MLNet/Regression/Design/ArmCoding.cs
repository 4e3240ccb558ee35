using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>
/// The columns by which arms enter a regression. Each of three or more arms has its own, so that a prior on them
/// favours no control. Two arms' columns would mirror each other, so one serves.
/// </summary>
internal readonly record struct ArmCoding(int Arms)
{
    /// <summary>Fits grow with the cube of this, and a column with more values is a dose or an identifier.</summary>
    public const int MostArms = 12;

    public int Columns => Arms == 2 ? 1 : Arms;

    /// <summary>The variance of a contrast, in units of one over the information of all the columns together.</summary>
    public int ContrastVariance => Arms == 2 ? 1 : 2 * (Arms - 1);

    public static ArmCoding OfColumns(int columns) => new(Math.Max(2, columns));

    public int ArmOf(int column) => Arms == 2 ? 1 : column;

    public double Indicator(int arm, int column) => arm == ArmOf(column) ? 1 : 0;

    /// <summary>An arm's chance in one study, from chances laid out by column and then study.</summary>
    public double Chance(ReadOnlySpan<double> chances, int study, int arm) =>
        Arms > 2 ? chances[arm * (chances.Length / Arms) + study]
        : arm == 1 ? chances[study]
        : 1 - chances[study];

    /// <summary>A column's value in an arm, less its mean over the arms.</summary>
    public double Centred(int arm, int column) => Indicator(arm, column) - 1.0 / Arms;

    /// <summary>A column's level, given each arm's outcome. The one column of two arms is their difference.</summary>
    public double Level(ReadOnlySpan<double> byArm, int column) => Arms == 2 ? byArm[1] - byArm[0] : byArm[column];

    /// <summary>The bounds of a level, given those of an effect. Several arms' levels can all shift together.</summary>
    public Bounds LevelBounds(Bounds ofEffect) => Arms == 2 ? ofEffect : Bounds.None;

    /// <summary>A column's part in a contrast.</summary>
    public double Weight(Contrast contrast, int column) =>
        Indicator(contrast.Arm, column) - Indicator(contrast.Against, column);
}

/// <summary>The effect of one arm against another.</summary>
internal readonly record struct Contrast(int Arm, int Against)
{
    public static Contrast OfTwoArms => new(1, 0);
}

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>
/// The columns by which arms enter a regression. Each of three or more arms has its own, so that a prior on them favours no control.
/// Two arms' columns would mirror each other, so one serves.
/// </summary>
internal readonly record struct ArmCoding(int Arms)
{
    public int Columns => Arms == 2 ? 1 : Arms;

    public int ArmOf(int column) => Arms == 2 ? 1 : column;

    /// <summary>A column's value in an arm, less its mean over the arms.</summary>
    public double Centred(int arm, int column) => (arm == ArmOf(column) ? 1 : 0) - 1.0 / Arms;

    /// <summary>A column's part in a contrast.</summary>
    public double Weight(Contrast contrast, int column) => (contrast.Arm == ArmOf(column) ? 1 : 0) - (contrast.Against == ArmOf(column) ? 1 : 0);
}

/// <summary>The effect of one arm against another.</summary>
internal readonly record struct Contrast(int Arm, int Against)
{
    public static Contrast OfTwoArms => new(1, 0);
}

namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>The prior that weighs the forms of effect, and what is kept of its posterior.</summary>
internal static class FormWeights
{
    /// <summary>
    /// Linear, spline and sparse effects shrink toward simpler forms, so they cost little when they are not needed.
    /// </summary>
    public const double Shrinking = 0.25;

    /// <summary>The hazards use every time in full, where the other forms see one completed outcome a row.</summary>
    public const double Hazards = 1;

    /// <summary>A smooth function can follow noise in any direction, so it must earn its weight.</summary>
    public const double Smooth = 0.06;

    /// <summary>So can trees, whose rounds are also chosen on the rows that judge them.</summary>
    public const double Boosted = 0.045;

    /// <summary>A linear effect already shrinks toward a constant.</summary>
    public const double Constant = 0.025;

    /// <summary>Folds that predict each other count the same chance pattern twice.</summary>
    public const double NoiseInflation = 2;

    /// <summary>A form with less weight than this is not worth its time in scoring.</summary>
    public const double Least = 0.02;

    /// <summary>
    /// The usual prior lets a term vanish, and is too sure when it does. A central fit has other forms to doubt it; in
    /// a federated one, a prior that keeps every term does.
    /// </summary>
    public const double FederatedDense = 0.15;

    /// <summary>
    /// A spline rounds off corners, and so errs in proportion to how far it bends. A little weight on the straight fit
    /// puts that in the interval.
    /// </summary>
    public const double FederatedLeastStraight = 0.05;

    /// <summary>
    /// Until a bend is clear, the straight fit counts about as much as the curves do, as in a central fit's prior.
    /// </summary>
    public const double FederatedMostStraight = 0.4;

    /// <summary>
    /// The share of a spline's weight that expects corners. A few held-out sites cannot tell which kind of bend it is,
    /// and an even split erred less than their choice.
    /// </summary>
    public const double FederatedCorners = 0.5;
}

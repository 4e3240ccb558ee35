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
}

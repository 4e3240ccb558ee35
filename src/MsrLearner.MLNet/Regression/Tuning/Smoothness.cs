namespace MsrLearner.MLNet.Regression.Tuning;

/// <summary>The size and the priors of smooth functions.</summary>
internal static class Smoothness
{
    /// <summary>Each input has a length scale to learn, and a few thousand rows fix about a dozen.</summary>
    public const int MostInputs = 12;

    /// <summary>Inducing points. Each is a term of the basis, and time grows with the cube of their number.</summary>
    public const int MostPoints = 96;

    /// <summary>As a χ²: features with a large slope are the likeliest to bend or interact.</summary>
    public const double LeadingSlopeWorth = 6;

    /// <summary>Enough to learn the length scales. The coefficients are then fitted to all rows.</summary>
    public const int MostRows = 3000;

    /// <summary>
    /// Studies may differ in the broad strokes of a smooth function. Finer ones would take more rows than a study has.
    /// </summary>
    public const int MostDeviatingTerms = 8;

    /// <summary>
    /// In a smooth correction to the outcome model, whose starting fit has most of each slope already.
    /// </summary>
    public const double LinearRidgeFactor = 100;

    /// <summary>
    /// The prior's median length scale, times the root of the number of inputs, as distances grow with that.
    /// </summary>
    public const double UsualLength = 1.5;

    /// <summary>
    /// The spread of a log length scale: wide enough for an input to drop out, and not to chase noise.
    /// </summary>
    public const double LengthSpread = 0.9;

    /// <summary>The prior's median for the log of noise over signal, which expects more noise than signal.</summary>
    public const double UsualLogRidge = 1;

    /// <summary>Its spread: wide, since the data says much about it.</summary>
    public const double RidgeSpread = 2.5;
}

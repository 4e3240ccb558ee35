namespace PaperStudies;

/// <summary>A simulated row. Its cross-fitted columns hold the true nuisance functions, for the oracle fits.</summary>
public sealed record Person
{
    public required float[] Features { get; init; }

    public int Study { get; init; }

    public bool Treatment { get; init; }

    public double Label { get; init; }

    public double[] CrossFitOutcome { get; init; } = [];

    public double[] CrossFitPropensity { get; init; } = [];

    public float[] CrossFitMembership { get; init; } = [];

    public double[] TrueStudyEffects { get; init; } = [];

    public double TrueEffect => TrueStudyEffects.Zip(CrossFitMembership, (effect, p) => effect * p).Sum();
}

namespace Grid.Tests;

/// <summary>What was seen of a person's outcome. Only a time to an event has months.</summary>
internal readonly record struct Observation(double Value, double? Months = null);

/// <summary>A simulated person. A scenario's columns decide how much of this reaches the file.</summary>
internal sealed record Person
{
    public required string Study { get; init; }

    public required double Ward { get; init; }

    public required string Arm { get; init; }

    public required double Age { get; init; }

    public required string Smoker { get; init; }

    public required double Grade { get; init; }

    public required double Weight { get; init; }

    /// <summary>How the covariates and the ward bear on the outcome, in any arm. It averages about 0.</summary>
    public required double Prognosis { get; init; }

    public Observation Observed { get; init; }

    /// <summary>How strongly an arm acts on this person. It grows with the grade, so a misread grade shows.</summary>
    public double ResponseTo(string arm)
    {
        double dose = arm switch
        {
            Design.Control => 0,
            "B" => 1,
            _ => 2,
        };
        return dose * (1 + 0.4 * (Grade - 3) + 0.01 * (Age - 60));
    }
}

namespace MsrLearner.MLNet;

/// <summary>
/// Makes the outcome a time to an event, which may be censored. <see cref="CausalColumns.Label"/> is then 1 for the
/// event and 0 for censoring.
/// </summary>
public sealed record TimeToEvent
{
    /// <summary>
    /// The column of follow-up times: to the event, or to censoring. They are 0 or more, in one unit for all studies.
    /// </summary>
    public required string Time { get; init; }

    /// <summary>
    /// The time up to which the effect is measured. Left out, the error suggests some that the data supports.
    /// </summary>
    public double? Horizon { get; init; }

    /// <summary>What the effect is on.</summary>
    public SurvivalMeasure Measure { get; init; }

    /// <summary>The label of a competing event: one that rules the event out, and so is not censoring.</summary>
    public double? Competing { get; init; }
}

/// <summary>What an effect on a time to an event is measured in.</summary>
public enum SurvivalMeasure
{
    /// <summary>The risk of the event by the horizon.</summary>
    Risk,

    /// <summary>The time up to the horizon that is not lost to the event. A competing event loses none.</summary>
    RestrictedMean,
}

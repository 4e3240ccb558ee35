namespace MsrLearner.MLNet;

/// <summary>How well a study's average effect was foreseen by a fit to the other studies.</summary>
/// <param name="Name">The study.</param>
/// <param name="Predicted">For a new study of its people, with a 95% prediction interval.</param>
/// <param name="Observed">Its own doubly robust average.</param>
public sealed record LeftOutStudy(string Name, Estimate Predicted, Estimate Observed)
{
    /// <summary>Whether the two are no further apart than their intervals allow, as 19 in 20 should be.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public bool IsAsPredicted
    {
        get
        {
            double allowed = double.Hypot(Predicted.Upper - Predicted.Lower, Observed.Upper - Observed.Lower) / 2;
            return Math.Abs(Observed.Value - Predicted.Value) <= allowed;
        }
    }

    internal LeftOutStudy Reversed() => new(Name, Predicted.Negated(), Observed.Negated());
}

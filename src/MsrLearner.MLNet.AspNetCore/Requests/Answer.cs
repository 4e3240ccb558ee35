using System.Text.Json.Serialization;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>The answer for one person, with the SHA-256 of the model file that gave it.</summary>
internal sealed record Answer(
    float Estimate,
    float? StdError,
    float? Lower,
    float? Upper,
    IReadOnlyDictionary<string, StudyEffect> Studies,
    IReadOnlyList<string> Warnings,
    string Model
)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ArmEffect>? Arms { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Recommended { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Site? Site { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? OutsideFields { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? UnsupportedArms { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? BlankFields { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? WorthMeasuring { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? OutcomeControl { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? OutcomeTreated { get; init; }
}

internal sealed record StudyEffect(float Effect, float Membership);

/// <summary>An effect. Its error and interval are null for a new study, if too few were fitted to know them.</summary>
internal sealed record ArmEffect(float Estimate, float? StdError, float? Lower, float? Upper)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public float? Outcome { get; init; }

    public static ArmEffect Of(float estimate, float error, float lower, float upper) =>
        float.IsNaN(error) ? new(estimate, null, null, null) : new(estimate, error, lower, upper);
}

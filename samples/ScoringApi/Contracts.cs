using Microsoft.ML.Data;

namespace ScoringApi;

/// <summary>One person. Every field must be sent; null says that it was not measured.</summary>
internal sealed record Patient
{
    public required float? Age { get; init; }

    public required string? Meno { get; init; }

    public required string? Size { get; init; }

    public required float? Grade { get; init; }

    public required float? Nodes { get; init; }

    public required float? Pgr { get; init; }

    public required float? Er { get; init; }
}

/// <summary>The answer for one person, with the SHA-256 of the model file that gave it.</summary>
internal sealed record Effect(float Estimate, float StdError, float Lower, float Upper, IReadOnlyDictionary<string, StudyEffect> Studies, IReadOnlyList<string> Warnings, string Model);

internal sealed record StudyEffect(float Effect, float Membership);

internal sealed record ModelStatus(string Model, DateTimeOffset LoadedAt, IReadOnlyList<string> Studies, string? RejectedFile);

/// <summary>The model's input columns, named as in the file it was fitted to. NaN and empty text are missing.</summary>
internal sealed class ModelInput
{
    [ColumnName("age")]
    public float Age { get; set; }

    [ColumnName("meno")]
    public string Meno { get; set; } = "";

    [ColumnName("size")]
    public string Size { get; set; } = "";

    [ColumnName("grade")]
    public float Grade { get; set; }

    [ColumnName("nodes")]
    public float Nodes { get; set; }

    [ColumnName("pgr")]
    public float Pgr { get; set; }

    [ColumnName("er")]
    public float Er { get; set; }
}

internal sealed class ModelOutput
{
    public float Score { get; set; }

    public float StandardError { get; set; }

    public float Lower { get; set; }

    public float Upper { get; set; }

    public float[] StudyEffects { get; set; } = [];

    public float[] Membership { get; set; } = [];

    public bool OutsideTraining { get; set; }
}

namespace Grid.Tests;

internal sealed record Study(string Name, int People, params string[] Arms);

/// <summary>Which arms each study has, and what kind of evidence that gives on each arm against the control.</summary>
internal sealed record Design(Study[] Studies, Dictionary<string, ArmEvidence> Evidence)
{
    public const string Control = "A";

    public static Design TwoArms { get; } =
        new([new("north", 180, "A", "B"), new("south", 120, "A", "B")], new() { ["B"] = ArmEvidence.Direct });

    public static Design ThreeArms { get; } =
        new(
            [new("north", 140, "A", "B", "C"), new("south", 120, "A", "B", "C"), new("west", 100, "A", "B", "C")],
            new() { ["B"] = ArmEvidence.Direct, ["C"] = ArmEvidence.Direct }
        );

    public static Design Loop { get; } =
        new(
            [new("north", 100, "A", "B"), new("south", 120, "A", "C"), new("west", 160, "B", "C")],
            new() { ["B"] = ArmEvidence.Both, ["C"] = ArmEvidence.Both }
        );

    public static Design Chain { get; } =
        new(
            [new("north", 180, "A", "B"), new("south", 140, "B", "C")],
            new() { ["B"] = ArmEvidence.Direct, ["C"] = ArmEvidence.Indirect }
        );

    public string[] StudyNames => [.. Studies.Select(study => study.Name)];

    /// <summary>Every arm but the control. The first is the one that outputs for a single arm describe.</summary>
    public string[] TreatedArms => [.. Evidence.Keys.Order(StringComparer.Ordinal)];

    public string[] Arms => [Control, .. TreatedArms];

    public bool HasSeveralArms => Evidence.Count > 1;

    public bool HasIndirectEvidence => Evidence.Values.Any(evidence => evidence != ArmEvidence.Direct);

    /// <summary>The column of predict, which is also the output of the ONNX file.</summary>
    public string OutcomeColumn(string arm) =>
        HasSeveralArms ? $"{arm}_outcome" : $"outcome_{(arm == Control ? "control" : "treated")}";
}

namespace Grid.Tests;

/// <summary>One way to use a feature, and how it shapes the data or the flags.</summary>
/// <param name="Name">Its name within its dimension.</param>
/// <param name="Shape">Runs after the choices of the dimensions that are listed before its own.</param>
internal sealed record Choice(string Name, Func<Scenario, Scenario> Shape);

/// <summary>A feature, with the choices of which each case makes one.</summary>
internal sealed class Dimension(string name, params Choice[] choices)
{
    /// <summary>Each is named in full, as in "weights=yes".</summary>
    public IReadOnlyList<Choice> Choices { get; } =
    [.. choices.Select(choice => choice with { Name = $"{name}={choice.Name}" })];
}

/// <summary>Two choices, by their full names, that the product refuses with a message that names a flag.</summary>
internal sealed record RefusedPair(string First, string Second, string NamedFlag)
{
    public bool Has(Choice choice) => choice.Name == First || choice.Name == Second;

    public bool IsAmong(IEnumerable<Choice> choices) => choices.Count(Has) == 2;
}

namespace Grid.Tests;

/// <summary>One choice from each dimension. It is fitted when a check first needs it, and only once.</summary>
internal sealed class GridCase
{
    private readonly Lazy<FittedCase> _fitted;

    private GridCase(int number, Choice[] choices)
    {
        Number = number;
        Choices = choices;
        _fitted = new(() => new FittedCase(new Workspace($"{number}", choices, seed: number)));
    }

    public static IReadOnlyList<GridCase> All { get; } =
    [
        .. new AllPairs(Dimensions.All, Dimensions.Refused, seed: 1)
            .Generate()
            .Select((choices, number) => new GridCase(number, choices)),
    ];

    public int Number { get; }

    public Choice[] Choices { get; }

    public FittedCase Fitted => _fitted.Value;

    public override string ToString() => $"case {Number} ({string.Join(", ", Choices.Select(choice => choice.Name))})";
}

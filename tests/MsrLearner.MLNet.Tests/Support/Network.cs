namespace MsrLearner.MLNet.Tests;

/// <summary>Studies that each have some of the arms, with an effect that depends on x1 and choices that depend on x2.</summary>
internal sealed record Network
{
    public int Rows { get; init; } = 1200;

    public string[][] Designs { get; init; } =
    [
        ["control", "A", "B"],
        ["control", "A"],
        ["A", "C"],
    ];

    public Func<string, float[], int, double> Effect { get; init; } =
        (arm, x, _) =>
            arm switch
            {
                "A" => 1 + x[0],
                "B" => -1,
                "C" => 2 - x[0],
                _ => 0,
            };

    public static CrossFitOptions Options { get; } =
        LinearNuisances with
        {
            Columns = new() { Treatment = "Arm", ControlValue = "control" },
        };

    public Row[] Draw(int seed)
    {
        var random = new Random(seed);
        return
        [
            .. new World
            {
                Rows = Rows,
                Studies = Designs.Length,
                LogOdds = (_, _) => 0,
                Effect = (_, _) => 0,
                Baseline = (x, k) => k + 2 * x[1],
            }
                .Draw(seed + 1000)
                .Select(row =>
                {
                    int study = row.Study[^1] - '0';
                    string arm = Designs[study][
                        MathNet.Numerics.Distributions.Categorical.Sample(
                            random,
                            [.. Designs[study].Select((_, j) => Math.Exp(0.4 * j * row.Features[1]))]
                        )
                    ];
                    return row with { Arm = arm, Label = row.Label + Effect(arm, row.Features, study) };
                }),
        ];
    }
}

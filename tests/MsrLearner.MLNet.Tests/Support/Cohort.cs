namespace MsrLearner.MLNet.Tests;

/// <summary>Exponential times to an event, a competing event and censoring, on a <see cref="World"/>'s people.</summary>
internal sealed record Cohort
{
    public World People { get; init; } = new() { Rows = 1500 };

    public Func<float[], bool, double> Hazard { get; init; } =
        (x, treated) => 0.7 * Math.Exp(0.8 * x[0] - (treated ? 0.6 : 0));

    public Func<float[], bool, double> Dropout { get; init; } =
        (x, treated) => 0.5 * Math.Exp((treated ? 0.7 : -0.7) * Math.Clamp(x[0], -1.5, 1.5));

    public double Competing { get; init; }

    public SurvivalMeasure Measure { get; init; }

    public CrossFitOptions Options =>
        LinearNuisances with
        {
            Columns = new()
            {
                TimeToEvent = new()
                {
                    Time = "Time",
                    Horizon = 1,
                    Measure = Measure,
                    Competing = Competing > 0 ? 2 : null,
                },
            },
        };

    public Row[] Draw(int seed)
    {
        var random = new Random(seed);
        double Wait(double rate) => -Math.Log(1 - random.NextDouble()) / rate;
        return
        [
            .. People
                .Draw(seed)
                .Select(row =>
                {
                    double[] times =
                    [
                        Wait(Dropout(row.Features, row.Treatment)),
                        Wait(Hazard(row.Features, row.Treatment)),
                        Wait(Competing),
                    ];
                    return row with
                    {
                        Time = Math.Min(5, times.Min()),
                        Label = times.Min() > 5 ? 0 : Array.IndexOf(times, times.Min()),
                    };
                }),
        ];
    }

    public double TrueEffect(Row row) => Expected(Hazard(row.Features, true)) - Expected(Hazard(row.Features, false));

    private double Expected(double hazard)
    {
        double both = hazard + Competing,
            ended = 1 - Math.Exp(-both);
        return Measure == SurvivalMeasure.Risk ? hazard / both * ended : 1 - hazard / both * (1 - ended / both);
    }
}

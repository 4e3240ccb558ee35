using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public sealed record Row
{
    public float[] Features { get; set; } = [];

    public double Label { get; set; }

    public double Time { get; set; }

    public string Arm { get; set; } = "";

    public bool Treatment { get; set; }

    public string Study { get; set; } = "";

    public int Cluster { get; set; }

    public int Fold { get; set; }

    public float Weight { get; set; } = 1;

    public float Known { get; set; }

    public double[] CrossFitOutcome { get; set; } = [];

    public double[] CrossFitPropensity { get; set; } = [];

    public double[] CrossFitMembership { get; set; } = [];
}

/// <summary>Simulated studies with known functions. Each row carries its true nuisances in the cross-fitted columns.</summary>
internal sealed record World
{
    public int Rows { get; init; } = 600;

    public int Width { get; init; } = 3;

    public int Studies { get; init; } = 3;

    public Func<float[], int, double> LogOdds { get; init; } = (x, k) => 0.5 * (k % 3 - 1) * x[0];

    public Func<float[], int, double> Propensity { get; init; } =
        (x, k) => 1 / (1 + Math.Exp(-0.5 * (k % 3 - 1) - 0.4 * x[^1]));

    public Func<float[], int, double> Baseline { get; init; } = (x, k) => k % 3 + x[0] - 0.5 * x[^1];

    public Func<float[], int, double> Effect { get; init; } = (x, k) => 1 + 0.3 * (k % 3) + x[0];

    public double Noise { get; init; } = 1;

    public bool IsBinary { get; init; }

    public static string Name(int study) => FormattableString.Invariant($"s{study:00}");

    public double[] Membership(float[] x)
    {
        double[] odds = [.. Enumerable.Range(0, Studies).Select(k => Math.Exp(LogOdds(x, k)))];
        double total = odds.Sum();
        return [.. odds.Select(value => value / total)];
    }

    public double TrueEffect(float[] x) => Membership(x).Select((p, k) => p * Effect(x, k)).Sum();

    public Row[] Draw(int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, Rows)
                .Select(i =>
                {
                    float[] x = [.. Enumerable.Range(0, Width).Select(_ => (float)Normal.Sample(random, 0, 1))];
                    double[] membership = Membership(x),
                        propensity = [.. Enumerable.Range(0, Studies).Select(k => Propensity(x, k))];
                    int study = Categorical.Sample(random, membership);
                    bool treated = random.NextDouble() < propensity[study];
                    double mean = Baseline(x, study) + (treated ? Effect(x, study) : 0);
                    return new Row
                    {
                        Features = x,
                        Study = Name(study),
                        Treatment = treated,
                        Label = IsBinary
                            ? (random.NextDouble() < mean ? 1 : 0)
                            : mean + Normal.Sample(random, 0, Noise),
                        Cluster = i,
                        Fold = i % 5,
                        Known = (float)propensity[study],
                        CrossFitOutcome = [.. propensity.Select((e, k) => Baseline(x, k) + e * Effect(x, k))],
                        CrossFitPropensity = propensity,
                        CrossFitMembership = membership,
                    };
                }),
        ];
    }

    /// <summary>The mean squared error of a model's effects on new people.</summary>
    public double Error(ITransformer model)
    {
        Row[] people = (this with { Rows = 500 }).Draw(987);
        return Scores(model, people)
            .Select((score, i) => Math.Pow(score - TrueEffect(people[i].Features), 2))
            .Average();
    }
}

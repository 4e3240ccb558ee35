using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

/// <summary>Trials of equal size whose people differ in x1. Each row carries its true nuisances, for two arms.</summary>
internal sealed record Trials
{
    public int Studies { get; init; } = 6;

    public int RowsEach { get; init; } = 200;

    public Func<int, double> MeanOfX1 { get; init; } = _ => 0;

    public Func<float[], int, double> Effect { get; init; } = (x, _) => x[0];

    public double Noise { get; init; } = 1;

    public Row[] Draw(int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, Studies * RowsEach).Select(i => DrawRow(i, i / RowsEach, random))];
    }

    private Row DrawRow(int index, int study, Random random)
    {
        float[] x = [(float)Normal.Sample(random, MeanOfX1(study), 1), (float)Normal.Sample(random, 0, 1)];
        bool isTreated = random.Next(2) == 1;
        return new Row
        {
            Features = x,
            Study = World.Name(study),
            Treatment = isTreated,
            Label = x[1] + (isTreated ? Effect(x, study) : 0) + Normal.Sample(random, 0, Noise),
            Cluster = index,
            CrossFitOutcome = [.. Enumerable.Range(0, Studies).Select(k => x[1] + Effect(x, k) / 2)],
            CrossFitPropensity = [.. Enumerable.Repeat(0.5, Studies)],
            CrossFitMembership = [.. Enumerable.Repeat(1.0 / Studies, Studies)],
        };
    }
}

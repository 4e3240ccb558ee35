using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Benchmarks;

public class Person
{
    [VectorType(Rows.Width)]
    public float[] Features { get; set; } = [];
}

public sealed class StudyRow : Person
{
    public float Label { get; set; }

    public bool Treatment { get; set; }

    public int Study { get; set; }
}

/// <summary>Four studies of 40 covariates, with linear effects or with steps, waves and products.</summary>
internal static class Rows
{
    public const int Width = 40;

    public static StudyRow[] Draw(int count, bool isNonlinear = false)
    {
        var random = new Random(1);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i =>
                {
                    int study = i % 4;
                    float[] x =
                    [
                        .. Enumerable
                            .Range(0, Width)
                            .Select(j => (float)Normal.Sample(random, j % 4 == study ? 0.2 : 0, 1)),
                    ];
                    bool treated = random.NextDouble() < 1 / (1 + Math.Exp(-x[1]));
                    double effect =
                        1
                        + x[0]
                        + (
                            isNonlinear
                                ? 3 * Math.Sign(x[2]) * Math.Sign(x[3] - 0.5) + 2 * Math.Sin(2 * x[4]) + x[5] * x[6]
                                : 0
                        );
                    return new StudyRow
                    {
                        Features = x,
                        Study = study,
                        Treatment = treated,
                        Label = (float)Normal.Sample(random, study + x[1] + (treated ? effect : 0), 1),
                    };
                }),
        ];
    }
}

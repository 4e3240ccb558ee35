using System.Globalization;
using Xunit.Abstractions;

namespace MsrLearner.MLNet.Tests;

/// <summary>
/// Interval coverage and test size over seeded replicates. Setting MSRLEARNER_REPLICATES to 500 or more runs the full study
/// in docs/uncertainty.md, with bounds of two points either way.
/// </summary>
public class CoverageTests(ITestOutputHelper output)
{
    private static readonly int s_replicates = int.Parse(
        Environment.GetEnvironmentVariable("MSRLEARNER_REPLICATES") ?? "120",
        CultureInfo.InvariantCulture
    );
    private static readonly bool s_isFull = s_replicates >= 500;
    private static readonly Row[] s_probes =
    [
        .. new float[][] { [0, 0, 0], [1, 0, 0], [-1, 1, 0], [0.5f, -1, 1], [-1.5f, 0, -1] }.Select(x => new Row
        {
            Features = x,
        }),
    ];

    [Theory]
    [InlineData("randomised")]
    [InlineData("confounded")]
    [InlineData("clustered")]
    [Trait("Speed", "Slow")]
    public void IntervalsCoverTheEffectAndItsAverage(string design)
    {
        // Studies far apart in effect make the membership term a large part of the variance.
        World world = WorldFor(design) with { Effect = (x, k) => 1.5 * k + x[0] };
        double average = Enumerable
            .Range(-800, 1601)
            .Sum(i =>
                0.01 * MathNet.Numerics.Distributions.Normal.PDF(0, 1, i / 100.0) * world.TrueEffect([i / 100f, 0, 0])
            );
        double[] rates = Rates(seed =>
        {
            MultiStudyRLearnerTransformer fit = Fit(Draw(world, design, seed), Nuisances(design), Unpenalised);
            return
            [
                Predict(fit, s_probes)
                    .Zip(s_probes, (row, probe) =>
                        world.TrueEffect(probe.Features) is var truth && row.Lower <= truth && truth <= row.Upper
                            ? 1.0
                            : 0
                    )
                    .Average(),
                Covers(fit.Model.Summary.AverageEffect, average),
            ];
        });

        Check(design, "unpenalised effect covered", rates[0], 0.95);
        Check(design, "average effect covered", rates[1], 0.95);
    }

    [Theory]
    [InlineData("randomised")]
    [InlineData("confounded")]
    [Trait("Speed", "Slow")]
    public void TestsHoldTheirSizeWhenTheEffectIsConstant(string design)
    {
        World world = WorldFor(design) with { Effect = (_, _) => 1 };
        double[] rates = Rates(seed =>
        {
            MultiStudyRLearnerTransformer fit = Fit(world.Draw(seed), Nuisances(design), LinearEffect);
            EffectEvaluation heldOut = Causal.Evaluate(
                fit.Transform(world.Draw(1_000_000 + seed).View()),
                Nuisances(design)
            );
            return
            [
                Rejects(fit.Model.Summary.Heterogeneity!.PValue),
                Rejects(heldOut.Calibration.PValue),
                Covers(heldOut.Toc.Area, 0),
                Covers(heldOut.Qini.Area, 0),
                Rejects(fit.Evaluation.Calibration.PValue),
            ];
        });

        Check(design, "heterogeneity test rejects", rates[0], 0.05);
        Check(design, "calibration test rejects, on new rows", rates[1], 0.05);
        Check(design, "TOC area covered", rates[2], 0.95);
        Check(design, "Qini area covered", rates[3], 0.95);
        Check(design, "calibration test rejects, out of fold", rates[4], 0.05);
    }

    private static World WorldFor(string design) =>
        design == "confounded"
            ? new World
            {
                Rows = 1500,
                Propensity = (x, k) => 1 / (1 + Math.Exp(-0.4 * (k - 1) - 0.5 * x[0] + 0.5 * x[2])),
            }
            : new World { Rows = design == "clustered" ? 500 : 1500, Propensity = (_, k) => 0.35 + 0.15 * k };

    // A cluster is four people with the same study, arm and covariates, and shared noise.
    private static Row[] Draw(World world, string design, int seed)
    {
        var random = new Random(~seed);
        return design != "clustered"
            ? world.Draw(seed)
            :
            [
                .. world
                    .Draw(seed)
                    .SelectMany(row =>
                        Enumerable.Range(0, 4).Select(_ => row with { Label = row.Label + 2 * random.NextDouble() - 1 })
                    ),
            ];
    }

    private static CrossFitOptions Nuisances(string design) =>
        LinearNuisances with
        {
            Threads = 1,
            Columns = new() { Cluster = design == "clustered" ? "Cluster" : null },
        };

    private static double Covers(Estimate estimate, double truth) =>
        estimate.Lower <= truth && truth <= estimate.Upper ? 1 : 0;

    private static double Rejects(double p) => p < 0.05 ? 1 : 0;

    private static double[] Rates(Func<int, double[]> replicate)
    {
        double[][] results = [.. Enumerable.Range(1, s_replicates).AsParallel().AsOrdered().Select(replicate)];
        return [.. results[0].Select((_, j) => results.Average(result => result[j]))];
    }

    private void Check(string design, string what, double rate, double nominal)
    {
        output.WriteLine(FormattableString.Invariant($"{design}: {what} in {rate:P1} of {s_replicates} replicates"));
        Assert.Equal(nominal, rate, s_isFull ? 0.02 + 1e-9 : 2.4 * Math.Sqrt(0.05 * 0.95 / s_replicates));
    }
}

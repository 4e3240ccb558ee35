using System.Globalization;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Hazards;

namespace MsrLearner.MLNet.Tests;

public class PseudoOutcomeTests
{
    // From survfit in R's survival 3.5-3, on the GBSG controls. For the competing risk, events at age 60 or over are the competing ones.
    [Theory]
    [InlineData(SurvivalMeasure.RestrictedMean, false, 1264.554906, 30.695855)]
    [InlineData(SurvivalMeasure.RestrictedMean, true, 3.781400, 0.072103)]
    [InlineData(SurvivalMeasure.Risk, false, 0.40957066777, 0.02806785464)]
    [InlineData(SurvivalMeasure.Risk, true, 0.38469664276, 0.02596542176)]
    public void WithKaplanMeierModelsTheMeanAndItsErrorAreRs(
        SurvivalMeasure measure,
        bool inYears,
        double mean,
        double error
    )
    {
        double[][] rows =
        [
            .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Data", "breast_gbsg_rotterdam_survival.csv"))
                .Where(line => line.StartsWith("GBSG,0,", StringComparison.Ordinal))
                .Select(line =>
                    line.Split(',')[2..5].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray()
                ),
        ];
        var followUp = new FollowUp(
            [.. rows.Select(row => inYears ? Math.Ceiling(row[0] / 365.25) : row[0])],
            [
                .. rows.Select(row =>
                    row[1] == 0 ? Ending.Censored
                    : measure == SurvivalMeasure.Risk && row[2] >= 60 ? Ending.Competing
                    : Ending.Event
                ),
            ],
            inYears ? 5 : 1826,
            measure
        );
        double[] Completed(int cells)
        {
            var grid = new TimeGrid(followUp, cells);
            RowHazards KaplanMeier(Ending kind)
            {
                double[] hazards =
                [
                    .. grid.AtRiskOf(kind).Baseline(Dense.Filled(rows.Length, 1)).Select(total => 1 - Math.Exp(-total)),
                ];
                return (_, byCell) => hazards.CopyTo(byCell);
            }

            return PseudoOutcomes
                .OfTimes(
                    grid,
                    KaplanMeier(Ending.Event),
                    KaplanMeier(Ending.Competing),
                    KaplanMeier(Ending.Censored),
                    new Work()
                )
                .Values;
        }

        double[] exact = Completed(int.MaxValue);

        Assert.Equal(mean, exact.Average(), 1e-6);
        Assert.Equal(error, Math.Sqrt(exact.Sum(value => Math.Pow(value - exact.Average(), 2))) / exact.Length, 1e-6);
        Assert.Equal(mean, Completed(EventHazards.MostCells).Average(), 0.1 * error);
        Assert.Equal(mean, Completed(PeriodLearner.MostCells).Average(), 0.2 * error);
    }

    [Fact]
    public void TheImpliedOutcomeHasItsClosedFormAndItsGradientIsTheFiniteDifference()
    {
        var random = new Random(2);
        Basis basis = new()
        {
            Features = [0],
            Centres = [0],
            InverseScales = [1],
            Curves = [],
            Omitted = [],
        };
        HazardModel Model(double[] baseline, double size) =>
            new(
                2,
                basis,
                [
                    [-1],
                    [1],
                ],
                baseline,
                [
                    [.. Enumerable.Range(0, 6).Select(_ => size * (random.NextDouble() - 0.5))],
                ]
            );
        var model = new HazardOutcomes([0.2, 0.7], 1, Model([0.3, 0.5], 1), Model([0.2, 0.1], 1));
        double[][][] gradients = [Dense.Zeros(1, 6), Dense.Zeros(1, 6)];
        double[] values = [1, 0.4, 1, 0.4];
        double Slope(double[] coefficients, int j)
        {
            coefficients[j] += 1e-6;
            double above = model.Mean(values, 0, 1);
            coefficients[j] -= 1e-6;
            return (above - model.Mean(values, 0, 1)) / 1e-6;
        }

        model.Mean(values, 0, 1, gradients, weight: 1);

        Close(
            model.Causes.SelectMany(cause => Enumerable.Range(0, 6).Select(j => Slope(cause.Coefficients[0], j))),
            gradients.SelectMany(cause => cause[0]),
            1e-6
        );
        Assert.Equal(
            0.75 * (1 - Math.Exp(-1.2)),
            new HazardOutcomes([1, 1], 0, Model([0.3, 0.6], 0), Model([0.1, 0.2], 0)).Mean(values, 0, 1),
            1e-12
        );
    }
}

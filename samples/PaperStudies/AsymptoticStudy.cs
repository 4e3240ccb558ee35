using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet;
using MsrLearner.MLNet.Reports;

namespace PaperStudies;

/// <summary>Lemma 1 and Theorem 1, on three studies with linear nuisances and outcomes from each row's own study.</summary>
internal static class AsymptoticStudy
{
    private const int RowsForNormality = 4000;

    private static readonly int[] s_sizes = [250, 500, 1000, 2000, 4000, 8000];
    private static readonly string[] s_designs = ["Equal allocation", "Unequal allocation"];

    public static void Run(Runner runner)
    {
        Dictionary<int, double[]> gaps = runner.Run("Lemma 1", s_sizes, LossGap);
        (double, double)[] curve = [.. s_sizes.Select(rows => (Math.Log10(rows), Math.Log10(gaps[rows].Average())))];
        double slope = Fit.Line([.. curve.Select(point => point.Item1)], [.. curve.Select(point => point.Item2)]).B;
        runner.Table(
            "loss-gap",
            ["n", .. s_sizes.Select(rows => $"{rows}"), "Slope in log n"],
            [
                ["Mean gap", .. s_sizes.Select(rows => $"{gaps[rows].Average():F4}"), $"{slope:F2}"],
            ]
        );

        Dictionary<string, double[]> errors = runner.Run("Theorem 1", s_designs, StandardisedError, multiple: 4);
        runner.Table(
            "normality",
            ["Design", "Mean", "Standard deviation", "95% coverage"],
            s_designs.Select(design =>
                (string[])
                    [
                        design,
                        $"{errors[design].Mean():F2}",
                        $"{errors[design].StandardDeviation():F2}",
                        $"{errors[design].Average(z => Math.Abs(z) < 1.96 ? 1 : 0):F3}",
                    ]
            )
        );
        Plot quantiles = s_designs.Aggregate(
            new Plot("Theorem 1", "Normal quantile", "Standardised error").Line(null, [(-3, -3), (3, 3)], dashed: true),
            (plot, design) =>
                plot.Dots(
                    design,
                    errors[design].Order().Select((z, i) => (Normal.InvCDF(0, 1, (i + 0.5) / errors[design].Length), z))
                )
        );
        runner.Save(
            "asymptotics.svg",
            Plot.Grid(2, new Plot("Lemma 1", "log10 n", "log10 mean loss gap").Line(null, curve), quantiles)
        );
    }

    private static Truth TruthOf(string design) =>
        new(
            3,
            (x, k) => (k - 1) * x[0] + (k == 1 ? x[1] : 0),
            (_, k) => design == s_designs[0] ? 0.5 : 0.3 + 0.2 * k,
            (x, k) => k + x[2],
            (x, k) => 1 + 0.5 * k + x[0]
        );

    private static Person[] Draw(Truth truth, int rows, Random random) =>
        [
            .. Enumerable
                .Range(0, rows)
                .Select(_ => truth.Draw(Simulation.Covariates(3, random), Generator.OwnStudy, 1, random)),
        ];

    // |L̂(β) − L(β)| at the true β.
    private static double LossGap(int rows, Random random)
    {
        Person[] people = Draw(TruthOf(s_designs[0]), rows, random);
        IDataView fitted = new MLContext()
            .Causal()
            .Transforms.CrossFit(Simulation.PapersNuisances)
            .Fit(people.View())
            .Transform(people.View());
        double[][] Column(string name) => [.. fitted.GetColumn<double[]>(name)];
        (double[][] outcome, double[][] propensity, double[][] membership) = (
            Column("CrossFitOutcome"),
            Column("CrossFitPropensity"),
            Column("CrossFitMembership")
        );
        static double Loss(Person person, double[] m, double[] e, IEnumerable<double> p) =>
            Math.Pow(
                person.Label
                    - p.Select(
                            (share, k) =>
                                share * (m[k] + ((person.Treatment ? 1 : 0) - e[k]) * person.TrueStudyEffects[k])
                        )
                        .Sum(),
                2
            );
        return Math.Abs(
            people
                .Select(
                    (person, i) =>
                        Loss(person, outcome[i], propensity[i], membership[i])
                        - Loss(
                            person,
                            person.CrossFitOutcome,
                            person.CrossFitPropensity,
                            person.CrossFitMembership.Select(p => (double)p)
                        )
                )
                .Average()
        );
    }

    private static double StandardisedError(string design, Random random)
    {
        Truth truth = TruthOf(design);
        Person probe = truth.At([0.5f, 0, 0]);
        Prediction estimate = new MLContext()
            .Causal()
            .Trainers.MultiStudyRLearner(
                Simulation.PapersNuisances,
                Simulation.PapersLearner with
                {
                    Penalty = EffectPenalty.None,
                }
            )
            .Fit(Draw(truth, RowsForNormality, random).View())
            .Predict([probe])[0];
        return (estimate.Score - probe.TrueEffect) / estimate.StandardError;
    }
}

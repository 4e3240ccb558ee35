using MathNet.Numerics;
using Microsoft.ML;
using MsrLearner.MLNet;
using MsrLearner.MLNet.Reports;

namespace PaperStudies;

/// <summary>Scenarios A and B have linear effects, C and D a spline; B and D are observational.</summary>
internal sealed record OvarianCondition(Generator Generator, char Scenario, double Heterogeneity);

/// <summary>Mean squared errors on the test rows.</summary>
internal sealed record OvarianErrors(
    double PublishedOracle,
    double SeparateOracle,
    double Published,
    double Separate,
    double Default
);

/// <summary>Section 4 of the paper: four studies of 40 genes.</summary>
internal sealed class OvarianStudy(float[][]? realGenes)
{
    public const int Genes = 40;
    public const int People = 600;

    private const int Studies = 4;
    private const int Active = 8;
    private const int FewestInAnArm = 10;

    private static readonly double[] s_grid = [0, 0.75, 1.5, 2.25, 3];

    public void Run(Runner runner)
    {
        OvarianCondition[] conditions =
        [
            .. from generator in Enum.GetValues<Generator>()
            from scenario in "ABCD"
            from spread in s_grid
            select new OvarianCondition(generator, scenario, spread),
        ];
        Dictionary<OvarianCondition, OvarianErrors[]> errors = runner.Run(
            "Ovarian scenarios",
            conditions,
            (condition, random) => Replicate(condition, random, withDefault: true)
        );
        runner.Table(
            "ovarian",
            [
                "Generator",
                "Scenario",
                "σ",
                "Published / study-specific, oracle",
                "Published / study-specific, fitted",
                "Default / study-specific, fitted",
            ],
            conditions.Select(condition =>
                (string[])
                    [
                        $"{condition.Generator}",
                        $"{condition.Scenario}",
                        $"{condition.Heterogeneity}",
                        Runner.Format(
                            Runner.Ratio(
                                errors[condition].Select(error => error.PublishedOracle / error.SeparateOracle)
                            )
                        ),
                        Runner.Format(
                            Runner.Ratio(errors[condition].Select(error => error.Published / error.Separate))
                        ),
                        Runner.Format(Runner.Ratio(errors[condition].Select(error => error.Default / error.Separate))),
                    ]
            )
        );

        (string Name, bool IsOracle, Func<OvarianErrors, double> Error)[] methods =
        [
            ("Published", false, error => error.Published),
            ("Published, oracle", true, error => error.PublishedOracle),
            ("Study-specific", false, error => error.Separate),
            ("Study-specific, oracle", true, error => error.SeparateOracle),
            ("Default", false, error => error.Default),
        ];
        runner.Save(
            "ovarian.svg",
            Plot.Grid(
                4,
                [
                    .. conditions
                        .Chunk(s_grid.Length)
                        .Select(line =>
                            methods.Aggregate(
                                new Plot(
                                    $"{line[0].Scenario}: {(line[0].Generator == Generator.Mixture ? "mixture" : "own-study")} outcomes",
                                    "Between-study sd",
                                    "Mean log error"
                                ),
                                (plot, method) =>
                                    plot.Line(
                                        method.Name,
                                        line.Select(condition =>
                                            (
                                                condition.Heterogeneity,
                                                errors[condition].Average(error => Math.Log(method.Error(error)))
                                            )
                                        ),
                                        method.IsOracle
                                    )
                            )
                        ),
                ]
            )
        );
    }

    public OvarianErrors Replicate(OvarianCondition condition, Random random, bool withDefault)
    {
        (Person[] training, Person[] test) = Draw(condition, random);
        IDataView oracle = training.View();
        Func<IEstimator<ITransformer>, ITransformer> fitted = oracle.CrossFit(Simulation.PapersNuisances);
        CausalTrainers trainers = new MLContext().Causal().Trainers;
        var separate = new ComparatorOptions { Threads = 1 };
        const string TrueMembership = nameof(Person.CrossFitMembership);
        return new OvarianErrors(
            trainers
                .MultiStudyRLearner(Simulation.PapersLearner with { ScoringMembershipColumnName = TrueMembership })
                .Fit(oracle)
                .Error(test),
            trainers
                .StudySpecificRLearner(separate with { ScoringMembershipColumnName = TrueMembership })
                .Fit(oracle)
                .Error(test),
            fitted(trainers.MultiStudyRLearner(Simulation.PapersLearner)).Error(test),
            fitted(trainers.StudySpecificRLearner(separate)).Error(test),
            withDefault
                ? trainers
                    .MultiStudyRLearner(new CrossFitOptions { Threads = 1 }, new MultiStudyRLearnerOptions())
                    .Fit(oracle)
                    .Error(test)
                : double.NaN
        );
    }

    private (Person[] Training, Person[] Test) Draw(OvarianCondition condition, Random random)
    {
        bool isCurved = condition.Scenario is 'C' or 'D',
            isObservational = condition.Scenario is 'B' or 'D';
        while (true)
        {
            float[][] genes = realGenes is null
                ? [.. Enumerable.Range(0, People).Select(_ => Simulation.Covariates(Genes, random))]
                : [.. realGenes.SelectCombination(People, random)];
            int[] others = [.. Enumerable.Range(1, Genes - 1).SelectPermutation(random)],
                active = [0, .. others[..(Active - 1)]];
            int[] modifiers = isCurved ? [.. active, Genes, Genes + 1, Genes + 2] : active;
            Func<float[], double>[] ForAll(Func<int, Func<float[], double>> draw) =>
                [.. Enumerable.Range(0, Studies).Select(draw)];
            Func<float[], double> shared = Simulation.Linear(modifiers, 2, 1, random);
            Func<float[], double>[] deviations = ForAll(_ =>
                Simulation.Linear(modifiers, 0, condition.Heterogeneity, random)
            );
            Func<float[], double>[] logOdds = ForAll(k => Simulation.Linear(active, 0, k == 0 ? 0 : 1, random)),
                baselines = ForAll(_ => Simulation.Linear(active, 0, 1, random));

            // Half of a study's confounders are common to all, and half are its own.
            Func<float[], double>[] logits = ForAll(k =>
                Simulation.Linear(
                    [.. active[..(Active / 2)], .. others.Skip(Active + k * Active / 2).Take(Active / 2)],
                    0,
                    isObservational ? 1 : 0,
                    random
                )
            );
            var truth = new Truth(
                Studies,
                (x, k) => logOdds[k](x),
                (x, k) => SpecialFunctions.Logistic(logits[k](x)),
                (x, k) => baselines[k](x),
                (x, k) => shared(x) + deviations[k](x)
            );
            Person[][] studies =
            [
                .. genes
                    .Select(x =>
                        truth.Draw(
                            isCurved ? [.. x, x[0] * x[0], MathF.Pow(x[0], 3), MathF.Pow(Math.Max(0, x[0]), 3)] : x,
                            condition.Generator,
                            1,
                            random
                        )
                    )
                    .GroupBy(person => person.Study)
                    .Select(study => study.ToArray()),
            ];
            Person[] training = [.. studies.SelectMany(study => study.Take(study.Length * 7 / 10))];
            if (
                training.CountBy(person => (person.Study, person.Treatment)).Count(arm => arm.Value >= FewestInAnArm)
                == 2 * Studies
            )
            {
                return (training, [.. studies.SelectMany(study => study.Skip(study.Length * 7 / 10))]);
            }
        }
    }
}

using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using MsrLearner.MLNet;
using MsrLearner.MLNet.Reports;

namespace PaperStudies;

/// <summary>Section 5 of the paper: a trial (study 0) and an observational study, with simulated 0/1 outcomes.</summary>
internal sealed class BreastStudy(Person[]? realPatients)
{
    private const int Clinical = 5;
    private const int Genes = 8;
    private const int TestRows = 30;

    private static readonly int[] s_sizes = [94, 168];
    private static readonly double[] s_grid = [0, 0.5, 1, 1.5, 2];
    private static readonly string[] s_methods = ["Integrative", "Published", "Default"];

    public void Run(Runner runner)
    {
        Dictionary<double, double[][][]> errors = runner.Run("Breast studies", s_grid, Replicate);
        (double, double, double) Ratio(double spread, int link, int method) =>
            Runner.Ratio(errors[spread].Select(error => error[link][method] / error[link][^1]));
        string[] links = ["as fitted", "through 2·expit − 1"];
        runner.Table(
            "breast",
            ["Estimates", "σ", .. s_methods.Select(method => $"{method} / study-specific")],
            from link in Enumerable.Range(0, 2)
            from spread in s_grid
            select (string[])
                [
                    links[link],
                    $"{spread}",
                    .. s_methods.Select((_, method) => Runner.Format(Ratio(spread, link, method))),
                ]
        );
        static Estimate AsEstimate((double Value, double Lower, double Upper) ratio) =>
            new(ratio.Value, double.NaN, ratio.Lower, ratio.Upper);
        runner.Save(
            "breast.svg",
            Plot.Grid(
                2,
                [
                    .. links.Select(
                        (title, link) =>
                            s_methods
                                .Index()
                                .Aggregate(
                                    new Plot($"Estimates {title}", "Between-study sd", "Error / study-specific").Line(
                                        null,
                                        [(-0.1, 1), (2.1, 1)],
                                        dashed: true
                                    ),
                                    (plot, method) =>
                                        plot.Intervals(
                                            method.Item,
                                            s_grid.Select(spread =>
                                                (
                                                    spread + 0.06 * (method.Index - 1),
                                                    AsEstimate(Ratio(spread, link, method.Index))
                                                )
                                            )
                                        )
                                )
                    ),
                ]
            )
        );
    }

    private static Person SimulatedPatient(int study, Random random)
    {
        // The observational study is younger, has no HER2-positive patients, and treats by grade.
        float[] x = Simulation.Covariates(Clinical, random);
        x = [x[0] - 0.3f * study, x[1], Math.Sign(x[2]), Math.Sign(x[3]), study == 0 && x[4] > 0.6 ? 3 : -0.3f];
        return new Person
        {
            Features = x,
            Study = study,
            Treatment = random.NextDouble() < SpecialFunctions.Logistic(study * 0.7 * x[1]),
        };
    }

    // Real data has no true p(x), so a logistic fit to all the rows defines it.
    private static float[] TrueLogOdds(Person[] patients)
    {
        IDataView data = patients.Select(patient => patient with { Treatment = patient.Study == 1 }).ToArray().View();
        var options = new LbfgsLogisticRegressionBinaryTrainer.Options
        {
            LabelColumnName = nameof(Person.Treatment),
            L1Regularization = 0,
            NumberOfThreads = 1,
        };
        return
        [
            .. new MLContext(0)
                .BinaryClassification.Trainers.LbfgsLogisticRegression(options)
                .Fit(data)
                .Transform(data)
                .GetColumn<float>("Score"),
        ];
    }

    /// <returns>Without and with the paper's link: the errors of each method, and last of the study-specific learner.</returns>
    private double[][] Replicate(double heterogeneity, Random random)
    {
        Person[] patients =
        [
            .. s_sizes.SelectMany(
                (size, study) =>
                    realPatients is null
                        ? Enumerable.Range(0, size).Select(_ => SimulatedPatient(study, random))
                        : realPatients.Where(patient => patient.Study == study).SelectPermutation(random).Take(size)
            ),
        ];
        float[] logOdds = TrueLogOdds(patients);
        int[] columns = [.. Enumerable.Range(0, Clinical + Genes)];
        Func<float[], double> baseline = Simulation.Linear(columns, 0, 0.5, random),
            shared = Simulation.Linear(columns, 0, 0.5, random);
        Func<float[], double>[] deviations =
        [
            .. s_sizes.Select(_ => Simulation.Linear(columns, 0, heterogeneity, random)),
        ];
        double Risk(float[] x, int study, bool treated) =>
            SpecialFunctions.Logistic(baseline(x) + (treated ? shared(x) + deviations[study](x) : 0));
        Person[] people =
        [
            .. patients
                .Select(
                    (patient, i) =>
                    {
                        float[] x = [.. patient.Features, .. Simulation.Covariates(Genes, random)];
                        float observational = (float)SpecialFunctions.Logistic(logOdds[i]);
                        return patient with
                        {
                            Features = x,
                            Label = Bernoulli.Sample(random, Risk(x, patient.Study, patient.Treatment)),
                            CrossFitMembership = [1 - observational, observational],
                            TrueStudyEffects =
                            [
                                .. s_sizes.Select((_, study) => Risk(x, study, true) - Risk(x, study, false)),
                            ],
                        };
                    }
                )
                .ToArray()
                .SelectPermutation(random),
        ];

        IDataView training = people[TestRows..].View();
        var trial = new Dictionary<string, double> { ["0"] = 0.5 };
        Func<IEstimator<ITransformer>, ITransformer> fit = training.CrossFit(
            Simulation.PapersNuisances with
            {
                KnownPropensities = trial,
            }
        );
        CausalTrainers trainers = new MLContext().Causal().Trainers;
        ITransformer[] models =
        [
            fit(trainers.IntegrativeRLearner(new IntegrativeRLearnerOptions { Trials = ["0"], Threads = 1 })),
            fit(trainers.MultiStudyRLearner(Simulation.PapersLearner)),
            trainers
                .MultiStudyRLearner(
                    new CrossFitOptions { KnownPropensities = trial, Threads = 1 },
                    new MultiStudyRLearnerOptions()
                )
                .Fit(training),
            fit(trainers.StudySpecificRLearner(new ComparatorOptions { Threads = 1 })),
        ];
        return
        [
            .. new Func<double, double>?[] { null, score => 2 * SpecialFunctions.Logistic(score) - 1 }.Select(link =>
                Array.ConvertAll(models, model => model.Error(people[..TestRows], link))
            ),
        ];
    }
}

using MathNet.Numerics.Statistics;
using Microsoft.ML;
using MsrLearner.MLNet;

namespace PaperStudies;

/// <summary>Theorem 2: two equally likely studies, the first allocating 1:1, with true nuisances and no penalty.</summary>
internal static class EfficiencyStudy
{
    private const int Rows = 1000;

    private static readonly double[] s_allocations = [2 / 3.0, 0.75, 0.9];

    public static void Run(Runner runner)
    {
        Condition[] conditions =
        [
            .. from generator in Enum.GetValues<Generator>()
            from share in s_allocations
            from side in Enumerable.Range(0, 2)
            select new Condition(generator, share, side == 1),
        ];
        Dictionary<Condition, (double Published, double Separate)[]> errors = runner.Run(
            "Theorem 2",
            conditions,
            Replicate,
            multiple: 4
        );
        runner.Table(
            "efficiency",
            [
                "Generator",
                "Treated in study 2",
                "Threshold",
                "σ²",
                "n Var, published",
                "n Var, study-specific",
                "Bias, published",
                "Bias, study-specific",
            ],
            conditions.Select(condition =>
                (string[])
                    [
                        $"{condition.Generator}",
                        $"{condition.Allocation:F2}",
                        $"{condition.Threshold:F3}",
                        $"{condition.Variance:F3}",
                        $"{Rows * errors[condition].Select(error => error.Published).Variance():F1}",
                        $"{Rows * errors[condition].Select(error => error.Separate).Variance():F1}",
                        $"{errors[condition].Average(error => error.Published):F2}",
                        $"{errors[condition].Average(error => error.Separate):F2}",
                    ]
            )
        );
    }

    private static (double, double) Replicate(Condition condition, Random random)
    {
        // The paper reads σ² as noise within studies plus the spread of their baselines. A mixture has no such spread, so there it is all noise.
        bool isMixture = condition.Generator == Generator.Mixture;
        double gap = isMixture ? 0 : 2 * Math.Sqrt(condition.Variance - 1);
        var truth = new Truth(
            2,
            (_, _) => 0,
            (_, k) => k == 0 ? 0.5 : condition.Allocation,
            (_, k) => gap * k,
            (x, _) => 1 + x[0]
        );
        IDataView data = Enumerable
            .Range(0, Rows)
            .Select(_ =>
                truth.Draw(
                    Simulation.Covariates(1, random),
                    condition.Generator,
                    isMixture ? Math.Sqrt(condition.Variance) : 1,
                    random
                )
            )
            .ToArray()
            .View();
        Person probe = truth.At([0]);
        CausalTrainers trainers = new MLContext().Causal().Trainers;
        const string TrueMembership = nameof(Person.CrossFitMembership);
        double Error(RLearnerTrainer trainer) => trainer.Fit(data).Predict([probe])[0].Score - probe.TrueEffect;
        return (
            Error(
                trainers.MultiStudyRLearner(
                    Simulation.PapersLearner with
                    {
                        Penalty = EffectPenalty.None,
                        ScoringMembershipColumnName = TrueMembership,
                    }
                )
            ),
            Error(
                trainers.StudySpecificRLearner(
                    new ComparatorOptions
                    {
                        Penalize = false,
                        ScoringMembershipColumnName = TrueMembership,
                        Threads = 1,
                    }
                )
            )
        );
    }

    private sealed record Condition(Generator Generator, double Allocation, bool IsAboveThreshold)
    {
        public double VarianceRatio => 0.25 / (Allocation * (1 - Allocation));

        public double Threshold => (1 + VarianceRatio) / (2 * Math.Sqrt(VarianceRatio));

        public double Variance => IsAboveThreshold ? 2 * Threshold : (1 + Threshold) / 2;
    }
}

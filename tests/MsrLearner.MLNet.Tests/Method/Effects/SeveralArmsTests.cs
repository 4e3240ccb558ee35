using System.Globalization;

namespace MsrLearner.MLNet.Tests;

public class SeveralArmsTests
{
    private static readonly Network s_network = new();
    private static readonly Row[] s_rows = s_network.Draw(1);
    private static readonly Lazy<MultiStudyRLearnerTransformer> s_fit = new(() =>
        Fit(s_rows, Network.Options, new() { Resamples = 4 })
    );

    [Fact]
    public void AnUnpenalisedFitIsRsLmOnTheSameResiduals()
    {
        static string[][] Read(string file) =>
            [
                .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Reference", file))
                    .Skip(1)
                    .Select(line => line.Split(',')),
            ];
        static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
        IDataView data = Read("arms.csv")
            .Select(cells => new Row
            {
                Study = cells[0],
                Arm = cells[1],
                Label = Number(cells[2]),
                Features = [(float)Number(cells[3]), (float)Number(cells[4])],
                CrossFitOutcome = [.. Enumerable.Repeat(Number(cells[5]), 3)],
                CrossFitPropensity = [.. cells[6..].SelectMany(chance => Enumerable.Repeat(Number(chance), 3))],
                CrossFitMembership = [0.3, 0.3, 0.4],
            })
            .ToArray()
            .View();
        MultiStudyRLearnerModel each = Causal
            .Trainers.MultiStudyRLearner(Unpenalised with { Columns = Network.Options.Columns })
            .Fit(data)
            .Model;
        MultiStudyRLearnerModel pooled = Causal
            .Trainers.PooledRLearner(new() { Penalize = false, Columns = Network.Options.Columns })
            .Fit(data)
            .Model;

        Assert.All(Read("arms_expected.csv").Chunk(3), lines =>
        {
            (string study, string arm, string against) = (lines[0][0], lines[0][1], lines[0][2]);
            EffectCoefficient[] found =
            [
                .. (study == "pooled" ? pooled : each)
                    .Contrast(arm, against)
                    .Coefficients.Where(c => c.Study == study.Replace("pooled", "s00", StringComparison.Ordinal)),
            ];
            Close(
                lines.SelectMany(cells => cells[3..].Select(Number)),
                found.SelectMany(c => new[] { c.Value, c.StandardError }),
                1e-5
            );
        });
    }

    [Fact]
    public void EachArmsEffectIsFoundAndScoredTheSameAfterLoading()
    {
        Row[] people = s_rows[..200];
        ITransformer loaded = Reload(s_fit.Value);

        ByArm[] scored = Rows<ByArm>(loaded.Transform(people.View()));

        Assert.Equal(["control", "A", "B", "C"], Causal.GetModel(loaded).Arms);
        Assert.Equivalent(Rows<ByArm>(s_fit.Value.Transform(people.View())), scored, strict: true);
        Assert.All(scored, row => Assert.Equal(row.Score, row.ArmEffects[0]));
        foreach ((int slot, string arm) in Causal.GetModel(loaded).Arms.Skip(1).Index())
        {
            double[] truth = [.. people.Select(person => s_network.Effect(arm, person.Features, 0))];
            Assert.InRange(scored.Select((row, i) => Math.Pow(row.ArmEffects[slot] - truth[i], 2)).Average(), 0, 0.12);
            Assert.InRange(
                scored.Where((row, i) => row.ArmLower[slot] <= truth[i] && truth[i] <= row.ArmUpper[slot]).Count(),
                175,
                200
            );
        }

        Assert.Equal(
            scored[0].ArmEffects[1] - scored[0].ArmEffects[2],
            Causal.GetModel(loaded).Contrast("B", "C").Effect(people[0].Features),
            1e-5
        );
    }

    [Fact]
    public void NeitherTheControlNorTheArmsNamesChangeAnyContrast()
    {
        static string Renamed(string arm) =>
            arm switch
            {
                "A" => "z",
                "C" => "a",
                _ => arm,
            };
        MultiStudyRLearnerModel first = s_fit.Value.Model.Contrast("B", "C");

        MultiStudyRLearnerModel second = Fit(
            [.. s_rows.Select(row => row with { Arm = Renamed(row.Arm) })],
            LinearNuisances with
            {
                Columns = new() { Treatment = "Arm", ControlValue = "a" },
            },
            new() { Resamples = 4 }
        )
            .Model.Contrast("B", "a");

        static double[] Figures(MultiStudyRLearnerModel model) =>
            [
                .. s_rows[..10]
                    .Select(row => model.AverageEffect([row.Features]))
                    .Append(model.Summary.AverageEffect)
                    .SelectMany(effect => new[] { effect.Value, effect.StandardError }),
            ];
        Close(Figures(first), Figures(second), 1e-9);
    }

    [Fact]
    public void TheOrderInWhichArmsAreMetChangesNothingButTheFolds()
    {
        MultiStudyRLearnerModel Fitted(Row[] rows) =>
            Fit(rows, Network.Options with { FoldColumnName = "Fold" }).Model.Contrast("C", "B");

        (MultiStudyRLearnerModel given, MultiStudyRLearnerModel sorted) = (
            Fitted(s_rows),
            Fitted([.. s_rows.OrderByDescending(row => row.Arm, StringComparer.Ordinal)])
        );

        Close(given.Coefficients.Select(c => c.Value), sorted.Coefficients.Select(c => c.Value), 0.003);
    }

    [Fact]
    public void AveragesAreMarkedByTheirEvidenceAndAnIndirectOneIsTheSumOfTheLinks()
    {
        FitSummary summary = s_fit.Value.Model.Summary;
        ArmComparison Pair(string arm, string against) =>
            summary.Comparisons.Single(pair => pair.Arm == arm && pair.Against == against);
        (Estimate first, Estimate second, Estimate indirect) = (
            Pair("A", "control").AverageEffect,
            Pair("C", "A").AverageEffect,
            Pair("C", "control").AverageEffect
        );

        Assert.Equal(
            [ArmEvidence.Direct, ArmEvidence.Direct, ArmEvidence.Indirect],
            summary.Comparisons.Take(3).Select(pair => pair.Evidence)
        );
        Assert.Equal(Pair("C", "A").Direct!.Value, second.Value, 1e-9);
        Assert.Equal(first.Value + second.Value, indirect.Value, 1e-9);
        Assert.Equal(double.Hypot(first.StandardError, second.StandardError), indirect.StandardError, 0.002);
        Assert.InRange(2, indirect.Lower, indirect.Upper);
        Assert.InRange(s_fit.Value.Evaluation.Contrast("C", "A").Calibration.PValue, 0, 0.001);
        Refuses(() => _ = s_fit.Value.Evaluation.Contrast("C", "control").Calibration, "No study has both");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1.5)]
    public void ALoopComparesDirectWithIndirectEvidence(double gap)
    {
        var loop = new Network
        {
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
                ["A", "B"],
            ],
            Effect = (arm, _, k) => arm == "B" ? 1 + (k == 2 ? gap : 0) : 0,
        };

        MultiStudyRLearnerTransformer fit = Fit(loop.Draw(2), Network.Options);

        Assert.All(fit.Model.Summary.Comparisons, pair =>
            Assert.Equal((ArmEvidence.Both, gap > 0), (pair.Evidence, pair.InconsistencyPValue < 0.05))
        );
        Assert.Equal(gap > 0, fit.Warns(FitWarningKind.Inconsistency));
    }

    [Theory]
    [InlineData("multiclass")]
    [InlineData("binary")]
    [InlineData("clustered")]
    public void OwnLearnersClustersAndWeightsWorkInTwoStages(string kind)
    {
        CrossFitOptions options = kind switch
        {
            "multiclass" => Network.Options with
            {
                Propensity = ml => ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(),
            },
            "binary" => Network.Options with
            {
                Propensity = ml => ml.BinaryClassification.Trainers.LbfgsLogisticRegression(),
            },
            _ => Network.Options with
            {
                Columns = Network.Options.Columns with { Cluster = "Cluster", ExampleWeight = "Weight" },
            },
        };
        Row[] rows = [.. s_rows.Select((row, i) => row with { Cluster = i / 4, Weight = 1 + i % 2 })];

        FitSummary summary = Causal
            .GetModel(
                Causal
                    .Transforms.CrossFit(options)
                    .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect))
                    .Fit(rows.View())
            )
            .Summary;

        Close([1, -1, 2], summary.Comparisons.Take(3).Select(pair => pair.AverageEffect.Value), 0.3);
        Assert.InRange(summary.Nuisances.PropensityRSquared, 0.015, 0.1);
    }

    [Fact]
    public void KnownAllocationsAreUsedAsGiven()
    {
        Row[] crossFitted = CrossFit(
            s_rows,
            Network.Options with
            {
                KnownPropensities = new Dictionary<string, double> { ["s01"] = 0.5 },
                KnownAllocations = new Dictionary<string, IReadOnlyDictionary<string, double>>
                {
                    ["s00"] = new Dictionary<string, double>
                    {
                        ["control"] = 2,
                        ["A"] = 1,
                        ["B"] = 1,
                    },
                },
            }
        );

        Assert.Equal([0, 0.25, 0.25, 0.5], crossFitted[0].CrossFitPropensity.Where((_, slot) => slot % 3 == 0).Order());
        Assert.Equal([0, 0, 0.5, 0.5], crossFitted[0].CrossFitPropensity.Where((_, slot) => slot % 3 == 1).Order());
        Refuses(
            () =>
                Fit(
                    s_rows,
                    Network.Options with
                    {
                        KnownPropensities = new Dictionary<string, double> { ["s00"] = 0.5 },
                    }
                ),
            "`KnownAllocations`"
        );
    }

    [Fact]
    public void CensoredTimesWorkWithSeveralArms()
    {
        var cohort = new Cohort { People = new() { Rows = 2400 } };
        Row[] rows =
        [
            .. cohort
                .Draw(3)
                .Select(
                    (row, i) =>
                        row with
                        {
                            Arm =
                                row.Treatment ? "A"
                                : i % 2 == 0 ? "sham"
                                : "control",
                        }
                ),
        ];

        MultiStudyRLearnerModel model = Fit(
            rows,
            cohort.Options with
            {
                Columns = cohort.Options.Columns with { Treatment = "Arm", ControlValue = "control" },
            },
            new() { Resamples = 4 }
        ).Model;

        Assert.InRange(
            rows[..200].Average(row => Math.Pow(model.Effect(row.Features) - cohort.TrueEffect(row), 2)),
            0,
            0.003
        );
        Assert.InRange(
            0,
            model.Contrast("sham", "control").Summary.AverageEffect.Lower,
            model.Contrast("sham", "control").Summary.AverageEffect.Upper
        );
        Assert.Equal(9, model.Summary.SurvivalCurves.Count);
    }

    [Fact]
    public void WhatCannotBeComparedIsNamed()
    {
        Row[] WithArms(Func<Row, int, string> arm) => [.. s_rows.Select((row, i) => row with { Arm = arm(row, i) })];

        Refuses(
            () => Fit(s_rows, LinearNuisances with { Columns = new() { Treatment = "Arm" } }),
            "4 arms",
            "`ControlValue`"
        );
        Refuses(
            () => Fit(WithArms((row, _) => row is { Study: "s02", Arm: "A" } ? "D" : row.Arm), Network.Options),
            "('control', 'A', 'B') and ('C', 'D')"
        );
        Refuses(
            () => Fit(WithArms((_, i) => FormattableString.Invariant($"{i % 40}")), Network.Options),
            "limit of 12 arms",
            "dose"
        );
        Refuses(
            () => Fit(s_rows, Network.Options, MultiStudyRLearnerOptions.AsPublished),
            "paper's weighting",
            "two arms"
        );
        Refuses(
            () => Fit(s_rows, Network.Options, LinearEffect with { Penalty = EffectPenalty.ElasticNet }),
            "no meaning",
            "'s00'"
        );
        Refuses(
            () =>
                Causal
                    .Transforms.CrossFit(Network.Options)
                    .Append(Causal.Trainers.IntegrativeRLearner(new() { Trials = ["s00"] }))
                    .Fit(s_rows.View()),
            "integrative",
            "two arms"
        );
        Assert.True(
            Fit(WithArms((row, i) => i % 200 == 0 ? "a " : row.Arm), Network.Options)
                .Warns(FitWarningKind.TinyArm, "'a ' has only 6 rows")
        );
    }

    [Fact]
    public void ThePooledElasticNetAndEvaluationWorkOnANetwork()
    {
        IDataView data = s_rows.View();

        var pooled = Causal
            .Transforms.CrossFit(Network.Options)
            .Append(Causal.Trainers.PooledRLearner(new()))
            .Fit(data);

        Estimate effect = Causal
            .GetModel(pooled)
            .Contrast("C", "B")
            .AverageEffect([
                [1, 0, 0],
            ]);
        Assert.Equal(2, effect.Value, 3 * effect.StandardError);
        Assert.InRange(effect.StandardError, 0.05, 0.4);
        Assert.Equal(1, Causal.Evaluate(pooled.Transform(data), Network.Options).Calibration.Slope!.Value, 0.25);
    }

    private sealed class ByArm
    {
        public float Score { get; set; }

        public float[] ArmEffects { get; set; } = [];

        public float[] ArmLower { get; set; } = [];

        public float[] ArmUpper { get; set; } = [];
    }
}

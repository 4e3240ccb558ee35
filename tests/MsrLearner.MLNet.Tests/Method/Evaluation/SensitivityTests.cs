using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Tests;

public class SensitivityTests
{
    // The third covariate drives both treatment and outcome in every study but the first.
    private static readonly World s_confounded = new()
    {
        Rows = 6000,
        LogOdds = (x, k) => k == 0 ? x[1] : 0,
        Propensity = (x, k) => k == 0 ? 0.5 : 1 / (1 + Math.Exp(-0.7 * x[0] - 0.7 * x[2])),
        Baseline = (x, _) => x[0] + x[2],
        Effect = (x, _) => 1 + x[1],
    };

    private static readonly Row[] s_rows = s_confounded.Draw(1);
    private static readonly Lazy<EffectEvaluation> s_withheld = new(() =>
        Fit([.. s_rows.Select(row => row with { Features = row.Features[..2] })]).Evaluation
    );

    // From R, with least-squares nuisances on all covariates and no cross-fitting.
    [Fact]
    public void TheFiguresForRotterdamAreRs()
    {
        string[][] rows =
        [
            .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Data", "breast_gbsg_rotterdam.csv"))
                .Select(line => line.Split(','))
                .Where(cells => cells[0] == "Rotterdam"),
        ];
        static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
        Matrix<double> x = Matrix<double>.Build.DenseOfRowArrays(
            rows.Select(cells =>
                (double[])
                    [
                        1,
                        Number(cells[3]),
                        cells[4] == "pre" ? 1 : 0,
                        cells[5] == "21-50 mm" ? 1 : 0,
                        cells[5] == "over 50 mm" ? 1 : 0,
                        .. cells[6..].Select(Number),
                    ]
            )
        );
        double[] Residuals(int column) =>
            Vector<double>.Build.DenseOfEnumerable(rows.Select(cells => Number(cells[column]))) is var y
                ? [.. y - x * x.QR().Solve(y)]
                : [];
        int[] all = [.. Enumerable.Range(0, rows.Length)];

        Sensitivity found = Sensitivity.OfConstant(
            new Units(all),
            all,
            Dense.Filled(all.Length, 1),
            Residuals(2),
            Residuals(1)
        );

        Close(
            [0.144626, 0.026377, Math.Sqrt(0.183180 * 6.532093), 0.123764, 0.081161],
            [
                found.Effect,
                (found.Bounds(0, 0).UpperLimit - found.Effect) / Stats.Z95,
                found.Scale,
                found.RobustnessValue,
                found.RobustnessValueOfInterval,
            ],
            1e-5
        );
    }

    [Fact]
    public void AWithheldConfounderIsBoundedAtItsTrueStrengthAndNotAtAThirdOfIt()
    {
        Row[] exposed = [.. s_rows.Where(row => row.Study != "s00")];
        double[] nodes =
        [
            .. Enumerable.Range(0, 99).Select(i => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, (i + 0.5) / 99)),
        ];
        double Chance(Row row, double hidden) => 1 / (1 + Math.Exp(-0.7 * row.Features[0] - 0.7 * hidden));
        double Riesz(Func<Row, double> chance) => exposed.Select(chance).Average(e => 1 / (e * (1 - e)));
        double Left(Row row) =>
            nodes.Sum(u => Math.Abs((row.Treatment ? 0 : 1) - Chance(row, u)) * u)
                / nodes.Sum(u => Math.Abs((row.Treatment ? 0 : 1) - Chance(row, u)))
            - row.Features[2];
        double explained = exposed.Average(row => Math.Pow(Left(row), 2)),
            outcomeShare = explained / (explained + 1);
        double treatmentShare = 1 - Riesz(row => nodes.Average(u => Chance(row, u))) / Riesz(row => row.Known),
            truth = s_rows.Average(row => 1 + row.Features[1]);

        Sensitivity found = s_withheld.Value.HiddenConfounding("s00")!;

        Assert.InRange(
            truth,
            found.Bounds(outcomeShare, treatmentShare).LowerLimit,
            found.Bounds(outcomeShare, treatmentShare).Lower + 0.25
        );
        Assert.InRange(found.Bounds(outcomeShare / 3, treatmentShare / 3).LowerLimit, truth, 2);
    }

    [Fact]
    public void TheBenchmarksFindTheMeasuredConfoundersAndTheirStrength()
    {
        IReadOnlyList<ConfoundingBenchmark> found = Fit(s_rows).Evaluation.HiddenConfounding("s00")!.Benchmarks;

        Assert.Equal(["x1", "x3"], found.Take(2).Select(one => one.Covariate).Order());
        Assert.All(found.Take(2), one =>
            Assert.True(one is { OutcomeShare: > 0.6 and < 1.1, TreatmentShare: > 0.1 and < 0.22 }, $"{one}")
        );
        Assert.InRange(found[2].TreatmentShare, 0, 0.02);
    }

    [Fact]
    public void RandomisedStudiesAreExemptWhetherNamedOrGivenAPropensity()
    {
        EffectEvaluation evaluation = s_withheld.Value;
        Sensitivity some = evaluation.HiddenConfounding("s00", "s01")!;

        Assert.Equal(["s02"], some.Studies.Keys);
        Assert.Equal(s_rows.Count(row => row.Study == "s02") / 6000.0 * some.Studies["s02"].Scale, some.Scale, 1e-9);
        Assert.Null(evaluation.HiddenConfounding("s00", "s01", "s02"));
        Assert.Null(
            Fit(s_rows[..500], LinearNuisances with { KnownPropensityColumnName = "Known" })
                .Evaluation.HiddenConfounding()
        );
        Refuses(() => evaluation.HiddenConfounding("s07"), "`Randomised`", "'s07'");
    }

    [Fact]
    public void TrialsExposeAConfoundedStudyButNotOneThatMerelyHasOtherPeople()
    {
        EffectEvaluation adjusted = Fit(s_rows).Evaluation;

        Assert.InRange(s_withheld.Value.CompareWithTrials("s00")!.Difference.Lower, 0.2, 1);
        Assert.InRange(adjusted.CompareWithTrials("s00")!.PValue, 0.05, 1);
        Assert.Null(adjusted.CompareWithTrials());
    }

    [Fact]
    public void BalanceIsThePlainStandardisedDifferenceAndWeightingRemovesIt()
    {
        double[][] arms =
        [
            .. s_rows
                .Where(row => row.Study == "s01")
                .GroupBy(row => row.Treatment)
                .OrderBy(arm => arm.Key)
                .Select(arm => arm.Select(row => (double)row.Features[0]).ToArray()),
        ];
        double[] variances = [.. arms.Select(MathNet.Numerics.Statistics.Statistics.Variance)];

        StudyBalance study = s_withheld.Value.Balance[1];

        Assert.Equal(arms.Select(arm => arm.Length), study.Arms.Select(arm => arm.Rows));
        Close(arms.Select(arm => arm.Average()), study.Arms.Select(arm => arm.Features[0].Mean), 1e-9);
        Assert.Equal(
            (arms[1].Average() - arms[0].Average()) / Math.Sqrt(variances.Average()),
            study.Differences[0].Before,
            1e-9
        );
        Assert.InRange(Math.Abs(study.Differences[0].After), 0, 0.2 * study.Differences[0].Before);
    }
}

using System.Globalization;
using Xunit.Abstractions;

namespace MsrLearner.MLNet.Tests;

/// <summary>
/// The intervals of risks and ratios over confounded draws. With MSRLEARNER_REPLICATES at 200 or more, as in .ci/run,
/// the fits have the default options, and the ratios must cover in 93%. A rare risk's own interval is known to fall
/// a little short of that.
/// </summary>
[Trait("Speed", "Slow")]
public class RatioCoverageTests(ITestOutputHelper output)
{
    private static readonly int s_replicates = int.Parse(
        Environment.GetEnvironmentVariable("MSRLEARNER_REPLICATES") ?? "20",
        CultureInfo.InvariantCulture
    );
    private static readonly bool s_isFull = s_replicates >= 200;

    // The sicker are likelier to be treated, so the crude ratio is far too high.
    private static readonly World s_people = new()
    {
        Rows = 1500,
        Propensity = (x, k) => Expit(0.3 * (k - 1) + 0.7 * x[0] - 0.3 * x[2]),
    };

    [Theory]
    [InlineData("common", -0.7)]
    [InlineData("rare", -3.6)]
    public void OfAYesOrNo(string name, double logOdds)
    {
        double Risk(float[] x, bool isTreated) => Expit(logOdds + 0.8 * x[0] - (isTreated ? 0.5 : 0));
        World world = s_people with
        {
            IsBinary = true,
            Baseline = (x, _) => Risk(x, false),
            Effect = (x, _) => Risk(x, true) - Risk(x, false),
        };

        Check(name, world.Draw, LinearNuisances, Risk);
    }

    [Fact]
    public void OfACensoredRisk()
    {
        var cohort = new Cohort { People = s_people };

        Check("censored", cohort.Draw, cohort.Options, (x, isTreated) => 1 - Math.Exp(-cohort.Hazard(x, isTreated)));
    }

    private static double Expit(double x) => 1 / (1 + Math.Exp(-x));

    private static double Odds(double risk) => risk / (1 - risk);

    // The risks depend on x1 alone, which is standard normal.
    private static double Mean(Func<float[], double> risk) =>
        Enumerable
            .Range(-800, 1601)
            .Sum(i => 0.01 * MathNet.Numerics.Distributions.Normal.PDF(0, 1, i / 100.0) * risk([i / 100f, 0, 0]));

    private void Check(string name, Func<int, Row[]> draw, CrossFitOptions linear, Func<float[], bool, double> risk)
    {
        double control = Mean(x => risk(x, false));
        double treated = Mean(x => risk(x, true));
        CrossFitOptions crossFit = (s_isFull ? new() { Columns = linear.Columns } : linear) with { Threads = 1 };
        ComparedOutcomes OfDraw(int seed) =>
            Fit(draw(seed), crossFit, s_isFull ? new() : LinearEffect).Model.Summary.Outcomes!;

        ComparedOutcomes[] fits = [.. Enumerable.Range(1, s_replicates).AsParallel().Select(OfDraw)];

        double Covered(double truth, Func<ComparedOutcomes, Estimate?> of) =>
            fits.Average(fit => of(fit) is { } found && found.Lower <= truth && truth <= found.Upper ? 1 : 0);
        double[] rates =
        [
            Covered(treated / control, fit => fit.RiskRatio),
            Covered(Odds(treated) / Odds(control), fit => fit.OddsRatio),
            Covered(control, fit => fit.Against.Mean),
            Covered(treated, fit => fit.Arm.Mean),
        ];
        string shown = string.Join(", ", rates.Select(rate => rate.ToString("0.000", CultureInfo.InvariantCulture)));
        output.WriteLine($"{name}: the risk ratio, odds ratio, control and treated risk are covered in {shown}");
        Assert.All(rates[..2], ofRatio => Assert.InRange(ofRatio, s_isFull ? 0.93 : 0.8, 1));
        Assert.All(rates[2..], ofRisk => Assert.InRange(ofRisk, s_isFull ? 0.9 : 0.8, 1));
    }
}

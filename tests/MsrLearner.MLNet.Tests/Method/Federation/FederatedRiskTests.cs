namespace MsrLearner.MLNet.Tests;

public class FederatedRiskTests
{
    private static readonly FederatedAnalysis s_analysis = new()
    {
        Columns = new CausalColumns(),
        Covariates = ["X", "Z"],
    };

    [Fact]
    public void AConstantOddsRatioGivesItsRisksRatiosAndScaledEffect()
    {
        static double Risk(double x, bool isTreated) => 1 / (1 + Math.Exp(1 - 1.5 * x + (isTreated ? 1.5 : 0)));
        double[] grid = [.. Enumerable.Range(0, 400).Select(i => (i + 0.5) / 100 - 2)];
        double control = grid.Average(x => Risk(x, false));
        double treated = grid.Average(x => Risk(x, true));

        MultiStudyRLearnerModel model = Fit(seed: 1, rows: 1500, Risk);

        FitSummary summary = model.Summary;
        ComparedOutcomes outcomes = summary.Outcomes!;
        Assert.InRange(control, outcomes.Against.Mean!.Lower, outcomes.Against.Mean.Upper);
        Assert.InRange(treated / control, outcomes.RiskRatio!.Lower, outcomes.RiskRatio.Upper);
        Assert.Equal(summary.AverageEffect.Value, outcomes.Arm.Mean!.Value - outcomes.Against.Mean.Value, 1e-12);
        Assert.Equal(outcomes.Arm.Events, summary.Studies.Sum(site => site.Outcomes!.Arm.Events));

        // In a trial, the log of a ratio of two shares has a known variance, which adjustment lowers a little.
        double crude = Math.Sqrt(
            new[] { outcomes.Arm, outcomes.Against }.Sum(arm => 1.0 / arm.Events!.Value - 1.0 / arm.Rows)
        );
        Assert.InRange(outcomes.RiskRatio.StandardError / crude, 0.75, 1.02);

        Assert.Contains("scaled by risk", summary.EffectForm, StringComparison.Ordinal);
        Assert.InRange(1, summary.Calibration!.Slope!.Lower, summary.Calibration.Slope.Upper);
        Assert.Equal([summary.TreatedValue], summary.VaryingArms);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void AnEffectThatDoesNotVaryIsSeldomSaidTo()
    {
        static double Risk(double x, bool isTreated) => 0.45 + 0.1 * x - (isTreated ? 0.1 : 0);

        int alarms = Enumerable
            .Range(0, 20)
            .AsParallel()
            .Count(seed => Fit(seed, rows: 300, Risk).Summary.VaryingArms!.Count > 0);

        Assert.InRange(alarms, 0, 3);
    }

    private static MultiStudyRLearnerModel Fit(int seed, int rows, Func<double, bool, double> risk)
    {
        var ml = new MLContext();
        var random = new Random(seed);
        var people = Enumerable
            .Range(0, 3 * rows)
            .Select(_ => (X: 4 * random.NextSingle() - 2, IsTreated: random.Next(2) == 0))
            .Select(one => new
            {
                one.X,
                Z = random.NextSingle(),
                Treatment = one.IsTreated,
                Label = random.NextDouble() < risk(one.X, one.IsTreated),
            });
        IDataView[] sites = [.. people.Chunk(rows).Select(site => ml.Data.LoadFromEnumerable(site))];
        return ml.Causal().GetModel(new InProcess(s_analysis, sites).Finish());
    }
}

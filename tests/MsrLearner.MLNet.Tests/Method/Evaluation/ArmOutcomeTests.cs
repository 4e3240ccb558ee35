namespace MsrLearner.MLNet.Tests;

public class ArmOutcomeTests
{
    private static readonly MultiStudyRLearnerOptions s_constant = new() { Effect = EffectForm.Constant };

    [Fact]
    public void ATwoByTwoTableGivesTheTextbookRisksAndRatios()
    {
        ComparedOutcomes both = FitTable(treatedEvents: 210, controlEvents: 300).Outcomes!;

        Assert.Equal((1000, 210, 1000, 300), (both.Arm.Rows, both.Arm.Events, both.Against.Rows, both.Against.Events));
        Close([0.21, 0.30], [both.Arm.Mean!.Value, both.Against.Mean!.Value], 0.002);

        // R's prop.test(210, 1000, correct = FALSE) is Wilson's interval.
        Close([0.1859, 0.2363], [both.Arm.Mean.Lower, both.Arm.Mean.Upper], 0.002);

        // Katz's and Woolf's errors of the logarithms.
        double ofRisks = Math.Sqrt(1.0 / 210 - 1.0 / 1000 + 1.0 / 300 - 1.0 / 1000);
        double ofOdds = Math.Sqrt(1.0 / 210 + 1.0 / 790 + 1.0 / 300 + 1.0 / 700);
        Close([0.7, 210.0 * 700 / (790 * 300)], [both.RiskRatio!.Value, both.OddsRatio!.Value], 0.005);
        Close([ofRisks, ofOdds], [both.RiskRatio.StandardError, both.OddsRatio.StandardError], 0.002);
        Assert.Equal(0.7 * Math.Exp(1.96 * ofRisks), both.RiskRatio.Upper, 0.008);
        Assert.Equal(1 / 0.09, both.NumberNeededToTreat!.Value, 0.3);
        Assert.True(both.NumberNeededToTreat is { IsForFewerEvents: true, Upper: not null, LowerTheOtherWay: null });
    }

    [Fact]
    public void AnArmWithoutEventsHasAnIntervalAndNoRatio()
    {
        ComparedOutcomes both = FitTable(treatedEvents: 0, controlEvents: 20).Outcomes!;

        Assert.Equal(0, both.Arm.Mean!.Lower, 1e-3);

        // The rule of three gives 0.003.
        Assert.InRange(both.Arm.Mean.Upper, 0.002, 0.008);
        Assert.Null(both.RiskRatio);
        Assert.Null(both.OddsRatio);
    }

    // Altman's example: 10 points fewer, from 5 more to 25 fewer.
    [Fact]
    public void ANumberNeededRunsThroughInfinityWhereTheEffectMayBeNone()
    {
        NumberNeeded number = NumberNeeded.Of(new Estimate(-0.10, 0.0765, -0.25, 0.05))!;

        Close([10, 4, 20], [number.Value, number.Lower, number.LowerTheOtherWay!.Value], 1e-9);
        Assert.True(number is { IsForFewerEvents: true, Upper: null });
    }

    [Fact]
    public void TheMeansAreAdjustedAndDifferByTheEffectOverallByStudyAndBySubgroup()
    {
        var world = new World { Rows = 3000, Propensity = (x, _) => 1 / (1 + Math.Exp(-x[0])) };
        Row[] rows = world.Draw(1);
        MultiStudyRLearnerTransformer fit = Fit(rows);
        FitSummary summary = fit.Model.Summary;
        double Untreated(Func<Row, bool> among) =>
            rows.Where(among).Average(row => world.Baseline(row.Features, row.Study[^1] - '0'));

        AssertAround(Untreated(_ => true), summary.Outcomes!, summary.AverageEffect);
        Assert.All(summary.Studies, study =>
            AssertAround(Untreated(row => row.Study == study.Name), study.Outcomes!, study.AverageEffect)
        );
        Assert.All(fit.Evaluation.Subgroups([.. rows.Select(row => $"{row.Features[1] > 0}")]), group =>
            AssertAround(
                Untreated(row => $"{row.Features[1] > 0}" == group.Name),
                group.Outcomes!,
                group.AverageEffect!
            )
        );
        Close(summary.Studies.Select(study => study.Rows / 3000.0), summary.Studies.Select(s => s.Share!.Value), 1e-9);
        Assert.True(summary.Outcomes is { RiskRatio: null, NumberNeededToTreat: null, Arm.Events: null });
        Assert.Empty(fit.Evaluation.RiskGroups);
    }

    [Fact]
    public void InANetworkEveryPairsMeansDifferByItsEffectEitherWayRound()
    {
        MultiStudyRLearnerModel model = Fit(new Network().Draw(1), Network.Options).Model;

        // The studies' baselines are 0, 1 and 2, though the last has no control arm.
        double[] truth = [1, 2, 0, 3];
        Assert.Equal(["control", "A", "B", "C"], model.Summary.ArmOutcomes.Select(arm => arm.Arm));
        Assert.All(model.Summary.ArmOutcomes, (arm, a) =>
            Assert.Equal(truth[a], arm.Mean!.Value, 3 * arm.Mean.StandardError)
        );
        foreach (ArmComparison pair in model.Summary.Comparisons)
        {
            FitSummary turned = model.Contrast(pair.Against, pair.Arm).Summary;
            AssertDiffer(pair.Outcomes!, pair.AverageEffect);
            AssertDiffer(turned.Outcomes!, turned.AverageEffect);
            Assert.Equal(pair.Against, turned.Outcomes!.Arm.Arm);
        }
    }

    [Fact]
    public void OneRatioForAllMakesTheLargestDifferenceInTheHighestQuarter()
    {
        static double Risk(float[] x) => 1 / (1 + Math.Exp(0.7 - 1.2 * x[0]));
        var world = new World
        {
            Rows = 4000,
            IsBinary = true,
            Baseline = (x, _) => Risk(x),
            Effect = (x, _) => -0.5 * Risk(x),
        };
        Row[] rows = world.Draw(2);
        double[] truth = [.. rows.Select(row => Risk(row.Features)).Order().Chunk(1000).Select(one => one.Average())];

        EffectEvaluation evaluation = Fit(rows).Evaluation;

        Assert.Equal(["1", "2", "3", "4"], evaluation.RiskGroups.Select(group => group.Name));
        Assert.All(evaluation.RiskGroups, (group, quarter) =>
        {
            Estimate ratio = group.Outcomes!.RiskRatio!;
            Assert.InRange(group.Rows, 990, 1010);
            AssertAround(truth[quarter], group.Outcomes, group.AverageEffect!);
            Assert.Equal(Math.Log(0.5), Math.Log(ratio.Value), 3 * ratio.StandardError);
        });
        Assert.InRange(evaluation.RiskGroupsPValue!.Value, 0, 0.001);
    }

    private static void AssertAround(double untreated, ComparedOutcomes both, Estimate effect)
    {
        Assert.Equal(untreated, both.Against.Mean!.Value, 3 * both.Against.Mean.StandardError);
        AssertDiffer(both, effect);
    }

    private static void AssertDiffer(ComparedOutcomes both, Estimate effect) =>
        Assert.Equal(effect.Value, both.Arm.Mean!.Value - both.Against.Mean!.Value, 1e-12);

    // One trial of 1,000 in each arm, whose covariate tells nothing.
    private static FitSummary FitTable(int treatedEvents, int controlEvents)
    {
        Row RowOf(int i) =>
            new()
            {
                Study = "trial",
                Features = [i / 2 % 2],
                Treatment = i % 2 == 1,
                Label = i / 2 < (i % 2 == 1 ? treatedEvents : controlEvents) ? 1 : 0,
            };

        return Fit([.. Enumerable.Range(0, 2000).Select(RowOf)], options: s_constant).Model.Summary;
    }
}

namespace MsrLearner.MLNet.Tests;

/// <summary>A treatment that leaves the hazard of relapse alone, and multiplies that of death.</summary>
public class CompetingEventTests
{
    private static readonly Cohort s_cohort = new() { Competing = 1, Hazard = (x, _) => 0.7 * Math.Exp(0.3 * x[0]) };

    [Theory]
    [InlineData(SurvivalMeasure.Risk, Better.Lower)]
    [InlineData(SurvivalMeasure.RestrictedMean, Better.Higher)]
    public void ADeathIsReportedAndIsNoSuccess(SurvivalMeasure measure, Better better)
    {
        Row[] rows = Draw(seed: 1);
        var options = LinearEffect with { Rule = new() { Better = better } };
        MultiStudyRLearnerTransformer fit = Fit(rows, (s_cohort with { Measure = measure }).Options, options);
        FitSummary summary = Causal.GetModel(Reload(fit)).Summary;

        Assert.True(options.Rule.Gain(summary.AverageEffect).Lower > 0);
        Assert.Equal(
            rows.Average(TrueEffectOnDeath),
            summary.CompetingEffect!.Value,
            2.5 * summary.CompetingEffect.StandardError
        );
        Assert.Contains(summary.Cautions, caution => caution.Kind == FitWarningKind.CompetingEvent);
        Assert.Equal(
            (true, true, summary.ControlValue),
            (summary.Rule!.CountsCompetingEvent, summary.Rule.IsShown, summary.Rule.BestSingleArm)
        );

        IDataView atSites = Causal.AtSites(fit, SiteChoice.FromColumn("Study")).Transform(rows.View());
        Assert.DoesNotContain(true, atSites.GetColumn<bool>(SiteColumns.ContradictsRule));
    }

    [Theory]
    [InlineData(Better.Lower, true, true)]
    [InlineData(Better.Higher, false, false)]
    public void ACompetingEventOfTheOtherKindIsLeftOutOfTheRule(Better better, bool isGood, bool treats)
    {
        var rule = new RuleOptions { Better = better, IsCompetingEventGood = isGood };

        FitSummary summary = Fit(Draw(seed: 1), s_cohort.Options, LinearEffect with { Rule = rule }).Model.Summary;

        Assert.False(summary.Rule!.CountsCompetingEvent);
        Assert.Equal(treats ? summary.TreatedValue : summary.ControlValue, summary.Rule.BestSingleArm);
    }

    [Fact]
    public void TheEffectOnDeathIsUnbiasedUnderConfoundingAndInformativeDropout()
    {
        double Z(int seed)
        {
            Row[] rows = Draw(seed, count: 900);
            Estimate effect = Fit(rows, s_cohort.Options).Model.Summary.CompetingEffect!;
            return (effect.Value - rows.Average(TrueEffectOnDeath)) / effect.StandardError;
        }

        double[] z = [.. Enumerable.Range(0, 12).Select(Z)];

        Assert.InRange(z.Average(), -0.7, 0.7);
        Assert.InRange(z.Average(value => value * value), 0.3, 2.2);
    }

    [Fact]
    public void ABinaryOutcomeLearnerIsToldWhatToUse() =>
        Refuses(
            () =>
                Fit(
                    Draw(seed: 1, count: 300),
                    s_cohort.Options with
                    {
                        Outcome = ml => ml.BinaryClassification.Trainers.LbfgsLogisticRegression(),
                    }
                ),
            "censored or missing",
            "regression trainer"
        );

    // The last covariate sways the treatment too.
    private static double DeathHazard(Row row, bool treated) =>
        0.25 * Math.Exp(0.7 * row.Features[^1]) * (treated ? 5 : 1);

    private static double TrueEffectOnDeath(Row row)
    {
        double Incidence(bool treated)
        {
            double death = DeathHazard(row, treated);
            double either = death + s_cohort.Hazard(row.Features, treated);
            return death / either * (1 - Math.Exp(-either));
        }

        return Incidence(treated: true) - Incidence(treated: false);
    }

    private static Row[] Draw(int seed, int count = 2400)
    {
        var random = new Random(~seed);
        Row WithDeath(Row row)
        {
            double death = -Math.Log(1 - random.NextDouble()) / DeathHazard(row, row.Treatment);
            return death < row.Time ? row with { Time = death, Label = 2 } : row;
        }

        return [.. (
                s_cohort with
                {
                    Competing = 0,
                    People = new() { Rows = count },
                }
            ).Draw(seed).Select(WithDeath)];
    }
}

namespace MsrLearner.MLNet.Tests;

public class PersonOutcomeTests
{
    // The studies' log odds lie a whole unit apart.
    private static readonly World s_risks = new()
    {
        Rows = 4000,
        IsBinary = true,
        Baseline = Risk,
        Effect = (x, k) => -0.3 * Risk(x, k),
    };

    private static readonly Lazy<MultiStudyRLearnerTransformer> s_ofRisks = new(() => Fit(s_risks.Draw(1)));
    private static readonly Row[] s_people = (s_risks with { Rows = 200 }).Draw(2);

    [Fact]
    public void TheUntreatedRiskFollowsTheSetting()
    {
        MultiStudyRLearnerModel model = s_ofRisks.Value.Model;
        double Error(Func<float[], IReadOnlyList<double>> outcomes, Func<float[], double> truth) =>
            s_people.Average(row => Math.Abs(outcomes(row.Features)[0] - truth(row.Features)));
        double OverMix(float[] x) => s_risks.Membership(x).Select((chance, k) => chance * Risk(x, k)).Sum();
        double Typical(float[] x) => Enumerable.Range(0, 3).Average(k => Risk(x, k));

        Assert.InRange(Error(x => model.OutcomesInStudy(x, "s00"), x => Risk(x, 0)), 0, 0.03);
        Assert.InRange(Error(x => model.OutcomesInStudy(x, "s02"), x => Risk(x, 2)), 0, 0.03);
        Assert.InRange(Error(x => model.Outcomes(x), OverMix), 0, 0.03);
        Assert.InRange(Error(x => model.OutcomesInNewStudy(x), Typical), 0, 0.03);
    }

    // A linear effect carried far out is larger than the risk there.
    [Fact]
    public void RisksStayWithinBoundsAndDifferByTheEffectHoweverExtremeThePerson()
    {
        Row[] people =
        [
            .. s_people,
            .. s_people.Select(row => row with { Features = [.. row.Features.Select(value => 8 * value)] }),
        ];

        IDataView scored = Reload(s_ofRisks.Value).Transform(people.View());

        double[] Column(string name) => [.. scored.GetColumn<float>(name).Select(value => (double)value)];
        (double[] control, double[] treated) = (Column("OutcomeControl"), Column("OutcomeTreated"));
        Close(Column("Score"), treated.Zip(control, (with, without) => with - without), 2e-7);
        Close(people.Select(row => s_ofRisks.Value.Model.Outcomes(row.Features)[0]), control, 1e-6);
        Assert.All(control.Concat(treated), risk => Assert.InRange(risk, 0, 1));
        Assert.Contains(control.Concat(treated), risk => risk is 0 or 1);
    }

    [Fact]
    public void TheArmsKeepTheirOutcomesWhenTheContrastIsTurned()
    {
        MultiStudyRLearnerModel model = Fit(new Network().Draw(1), Network.Options).Model;
        MultiStudyRLearnerModel turned = model.Contrast("control", "C");
        float[] x = [0.5f, -1, 0];

        // That study had only A and C. Its baseline is 2 + 2 x2.
        IReadOnlyList<double> outcomes = model.OutcomesInStudy(x, "s02");

        Close([0, 1.5, -1, 1.5], outcomes, 0.5);
        Dictionary<string, double> byArm = turned.Arms.Zip(turned.OutcomesInStudy(x, "s02")).ToDictionary();
        Close(outcomes, model.Arms.Select(arm => byArm[arm]), 1e-5);
    }

    [Fact]
    public void AnInteractionInThePrognosisIsKept()
    {
        var world = new World
        {
            Rows = 2000,
            Baseline = (x, _) => 2 * x[0] * x[1],
            Noise = 0.5,
        };

        MultiStudyRLearnerModel model = Fit(world.Draw(1), new CrossFitOptions { Folds = 3 }).Model;

        // Any sum of curves would have a squared error of 4.
        double Error(float[] x) => Math.Pow(model.Outcomes(x)[0] - world.Baseline(x, 0), 2);
        Assert.InRange(s_people.Average(row => Error(row.Features)), 0, 1);
    }

    [Fact]
    public void AStudyWithoutEventsGetsALowRiskAndNotNone()
    {
        World rare = s_risks with
        {
            Rows = 900,
            Baseline = (x, k) => k == 0 ? 0 : 0.06 * Risk(x, k),
            Effect = (_, _) => 0,
        };

        MultiStudyRLearnerModel model = Fit(rare.Draw(3), options: new() { Effect = EffectForm.Constant }).Model;

        Assert.InRange(model.OutcomesInStudy([0, 0, 0], "s00")[0], 1e-4, 0.025);
        Assert.InRange(model.OutcomesInStudy([0, 0, 0], "s02")[0], 0.015, 0.07);
    }

    [Fact]
    public void ARestrictedMeanIsATimeWithinTheHorizon()
    {
        var cohort = new Cohort { Measure = SurvivalMeasure.RestrictedMean };

        MultiStudyRLearnerModel model = Fit(cohort.Draw(1), cohort.Options).Model;

        double Error(float[] x)
        {
            double hazard = cohort.Hazard(x, false);
            return Math.Abs(model.Outcomes(x)[0] - (1 - Math.Exp(-hazard)) / hazard);
        }

        Assert.InRange(s_people.Average(row => Error(row.Features)), 0, 0.04);
        Assert.All(model.Outcomes([-30, 0, 0]).Concat(model.Outcomes([30, 0, 0])), time => Assert.InRange(time, 0, 1));
    }

    [Fact]
    public void AModelOfAnEarlierFormatSaysToRefit()
    {
        ITransformer old = Causal.Load(Path.Combine(FormatTests.Folder, "Format3", "packed.zip"), out _);
        MultiStudyRLearnerModel model = Causal.GetModel(old);

        Assert.False(model.HasOutcomes);
        Assert.Empty(model.Summary.ArmOutcomes);
        Refuses(() => model.Outcomes(new float[model.FeatureRanges.Count]), "Refit");
    }

    private static double Risk(float[] x, int study) => 1 / (1 + Math.Exp(1.5 - study - x[0] + 0.5 * x[1]));
}

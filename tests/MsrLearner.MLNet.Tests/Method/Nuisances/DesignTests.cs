using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public class DesignTests
{
    [Theory]
    [InlineData(25, "0101", "linear")]
    [InlineData(30, "01", "linear")]
    [InlineData(25, "010", "linear")]
    [InlineData(25, "0101", "known")]
    [InlineData(25, "0101", "own learner")]
    public void ABlockedClusterTrialAgreesWithTheDifferenceInMeans(int sites, string arms, string learners)
    {
        CrossFitOptions options = LinearNuisances with
        {
            Columns = new() { Cluster = "Cluster" },
            KnownPropensities =
                learners == "known" ? Enumerable.Range(0, sites).ToDictionary(World.Name, _ => 0.5) : null,
            Outcome = learners == "own learner" ? ml => ml.Regression.Trainers.LbfgsPoissonRegression() : null,
        };
        (double Average, double Personal)[] gaps =
        [
            .. Enumerable
                .Range(0, 4)
                .Select(seed =>
                {
                    Row[] rows = Blocked(sites, arms, new Random(seed));
                    double plain =
                        rows.Where(row => row.Treatment).Average(row => row.Label)
                        - rows.Where(row => !row.Treatment).Average(row => row.Label);
                    MultiStudyRLearnerTransformer fit = Fit(rows, options);
                    return (fit.Model.Summary.AverageEffect.Value - plain, fit.Model.Effect([0]) - plain);
                }),
        ];

        Assert.Equal(0, gaps.Average(gap => gap.Average), 0.1);
        Assert.Equal(0, gaps.Average(gap => gap.Personal), 0.1);
    }

    [Theory]
    [InlineData(30f)]
    [InlineData(-1e5f)]
    [InlineData(1e30f)]
    public void OneWildCovariateValueMovesNothing(float value)
    {
        Row[] rows = new World().Draw(1),
            slipped = [rows[0] with { Features = [value, rows[0].Features[1], rows[0].Features[2]] }, .. rows[1..]];
        (MultiStudyRLearnerTransformer clean, MultiStudyRLearnerTransformer fit) = (Fit(rows), Fit(slipped));

        Assert.Equal(clean.Model.Summary.AverageEffect.Value, fit.Model.Summary.AverageEffect.Value, 0.05);
        Close(Scores(clean, rows), Scores(fit, rows), 0.35);
        Assert.True(Predict(fit, slipped[..1])[0].OutsideTraining);
    }

    [Fact]
    public void AStudyWithoutEventsHasAboutTheIntervalOfTheRuleOfThree()
    {
        Row[] rows = new World
        {
            Rows = 1200,
            IsBinary = true,
            Propensity = (_, _) => 0.5,
            Baseline = (_, k) => k == 1 ? 0 : 0.3,
            Effect = (_, _) => 0,
        }.Draw(2);
        StudySummary study = Fit(rows).Model.Summary.Studies[1];

        Assert.Equal(3.0 / study.Treated, study.AverageEffect.Upper, 0.004);
    }

    [Fact]
    public void OneHugeWeightWidensTheIntervals()
    {
        var world = new World { Effect = (_, _) => 1 };
        MultiStudyRLearnerTransformer[] fits =
        [
            .. Enumerable
                .Range(0, 12)
                .Select(seed =>
                    Fit(
                        [.. world.Draw(seed).Select((row, i) => row with { Weight = i == 5 ? 10_000 : 1 })],
                        LinearNuisances with
                        {
                            Columns = new() { ExampleWeight = "Weight" },
                        }
                    )
                ),
        ];

        Assert.All(fits, fit =>
            Assert.InRange(1, fit.Model.Summary.AverageEffect.Lower, fit.Model.Summary.AverageEffect.Upper)
        );
        Assert.InRange(
            fits.SelectMany(fit => Predict(fit, world.Draw(99)[..50]))
                .Average(person => person.Lower <= 1 && 1 <= person.Upper ? 1.0 : 0),
            0.85,
            1
        );
    }

    private static Row[] Blocked(int sites, string arms, Random random) =>
        [
            .. Enumerable
                .Range(0, sites)
                .SelectMany(site =>
                {
                    double level = Normal.Sample(random, 20, 2);
                    return arms.OrderBy(_ => random.Next())
                        .SelectMany(
                            (arm, ward) =>
                            {
                                double mean = level + Normal.Sample(random, 0, 1) + (arm == '1' ? 2 : 0);
                                return Enumerable
                                    .Range(0, 10)
                                    .Select(_ => (float)Normal.Sample(random, 0, 1))
                                    .Select(x => new Row
                                    {
                                        Features = [x],
                                        Study = World.Name(site),
                                        Treatment = arm == '1',
                                        Cluster = ward,
                                        Label = mean + 0.5 * x + Normal.Sample(random, 0, 1),
                                    });
                            }
                        );
                }),
        ];
}

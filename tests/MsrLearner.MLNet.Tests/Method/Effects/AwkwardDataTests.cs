namespace MsrLearner.MLNet.Tests;

public class AwkwardDataTests
{
    private static readonly Dictionary<string, Func<Row[]>> s_shapes = new()
    {
        ["one study"] = () => new World { Studies = 1 }.Draw(1),
        ["two-row study"] = () =>
            [.. new World().Draw(2).Select((row, i) => i < 2 ? row with { Study = "tiny", Treatment = i == 0 } : row)],
        ["one-row study"] = () =>
            [.. new World().Draw(2).Select((row, i) => i < 1 ? row with { Study = "tiny" } : row)],
        ["one-arm study"] = () => [.. new World().Draw(3).Where(row => row.Study != "s01" || row.Treatment)],
        ["79 studies"] = () =>
            new World
            {
                Studies = 79,
                Rows = 1600,
                Width = 2,
            }.Draw(4),
        ["p > n"] = () => new World { Rows = 90, Width = 120 }.Draw(5),
        ["constant and collinear"] = () =>
            [
                .. new World()
                    .Draw(6)
                    .Select(row =>
                        row with
                        {
                            Features = [.. row.Features, 7, row.Features[0], row.Features[0] - row.Features[1]],
                        }
                    ),
            ],
        ["only a constant"] = () => [.. new World().Draw(6).Select(row => row with { Features = [7] })],
        ["3% treated"] = () => new World { Rows = 400, Propensity = (_, _) => 0.03 }.Draw(7),
        ["no noise"] = () => new World { Noise = 0 }.Draw(8),
        ["ten rows"] = () => new World { Rows = 10, Studies = 2 }.Draw(9),
    };

    public static TheoryData<string> Shapes => [.. s_shapes.Keys];

    [Theory]
    [MemberData(nameof(Shapes))]
    [Trait("Speed", "Slow")]
    public void EveryWeightingAndPenaltyGivesFiniteEffects(string shape)
    {
        Row[] rows = s_shapes[shape]();
        IDataView crossFitted = Causal.Transforms.CrossFit().Fit(rows.View()).Transform(rows.View());
        foreach (StudyWeighting weighting in Enum.GetValues<StudyWeighting>())
        {
            foreach (EffectPenalty penalty in Enum.GetValues<EffectPenalty>())
            {
                var options = new MultiStudyRLearnerOptions { Weighting = weighting, Penalty = penalty };
                MultiStudyRLearnerTransformer fit = Causal
                    .Trainers.MultiStudyRLearner(
                        options == new MultiStudyRLearnerOptions()
                            ? options
                            : options with
                            {
                                Effect = EffectForm.Linear,
                            }
                    )
                    .Fit(crossFitted);
                Assert.All(Rows<Scored>(fit.Transform(crossFitted)).Take(30), row =>
                    Assert.True(float.IsFinite(row.Score) && row.Lower < row.Upper, $"{weighting}, {penalty}")
                );
                Assert.True(
                    double.IsFinite(
                        fit.Evaluation.Calibration.PValue
                            + fit.Evaluation.Toc.Area.StandardError
                            + fit.Evaluation.Drivers[0].Share
                    )
                );
            }
        }
    }

    [Theory]
    [InlineData("one-arm study", "s01", FitWarningKind.OneArmStudy, EffectPenalty.PartialPooling)]
    [InlineData("one-arm study", "s01", FitWarningKind.OneArmStudy, EffectPenalty.ElasticNet)]
    [InlineData("one-arm study", "s01", FitWarningKind.OneArmStudy, EffectPenalty.None)]
    [InlineData("two-row study", "tiny", FitWarningKind.TinyStudy, EffectPenalty.PartialPooling)]
    public void AStudyThatCannotSpeakForItselfBorrowsTheSharedEffect(
        string shape,
        string study,
        FitWarningKind kind,
        EffectPenalty penalty
    )
    {
        MultiStudyRLearnerTransformer fit = Fit(s_shapes[shape](), options: LinearEffect with { Penalty = penalty });
        EffectCoefficient slope = fit.Model.Coefficients.Single(c => c.Study == study && c.Term == "x1");

        Assert.True(fit.Warns(kind, study));
        Assert.True(fit.Model.Summary.Studies.Single(one => one.Name == study).IsBorrowed);
        Assert.Equal(1, slope.Value, 0.35);
        Assert.InRange(slope.StandardError, 0.05, 1);
    }

    [Fact]
    public void WideDataFindsTheOneModifier()
    {
        var world = new World
        {
            Rows = 400,
            Width = 300,
            Effect = (x, _) => 1 + 2 * x[0],
        };

        Assert.InRange(world.Error(Fit(world.Draw(10))), 0, 0.2);
    }

    [Fact]
    public void ARiskDifferenceStaysWithinOne()
    {
        Row[] rows = new World
        {
            IsBinary = true,
            Baseline = (_, _) => 0.5,
            Effect = (x, _) => 0.45 * Math.Tanh(x[0]),
        }.Draw(11);
        Scored far = Predict(Fit(rows), [rows[0] with { Features = [100, 0, 0] }])[0];

        Assert.Equal((1, 1, true), (far.Score, far.Upper, far.OutsideTraining));
    }

    [Fact]
    public void ACovariateThatDeterminesTreatmentIsNamed()
    {
        Row[] rows =
        [
            .. new World()
                .Draw(12)
                .Select(row =>
                    row with
                    {
                        Features = [row.Features[0], (row.Treatment ? 4 : 0) + row.Features[1], row.Features[2]],
                    }
                ),
        ];
        MultiStudyRLearnerTransformer fit = Fit(rows);

        Assert.True(fit.Warns(FitWarningKind.PoorOverlap, "'x2'"));
        Assert.False(fit.Warns(FitWarningKind.PoorOverlap, "'x3'"));
        Assert.InRange(fit.Model.Summary.Nuisances.ClippedRows, 100, 600);
    }
}

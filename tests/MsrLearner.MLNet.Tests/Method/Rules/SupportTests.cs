namespace MsrLearner.MLNet.Tests;

public class SupportTests
{
    private static readonly MultiStudyRLearnerOptions s_withRule = LinearEffect with
    {
        Rule = new RuleOptions { Better = Better.Higher },
    };

    [Fact]
    public void AnArmIsFlaggedAndNotGivenBeyondThePeopleItWasTriedIn()
    {
        var network = new Network
        {
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
                ["control", "A"],
                ["control", "B"],
            ],
            Effect = (arm, _, _) =>
                arm switch
                {
                    "A" => 1,
                    "B" => 2,
                    _ => 0,
                },
        };
        Row[] rows = Array.FindAll(network.Draw(1), row => row.Study is "s00" or "s02" || row.Features[0] < 0);

        MultiStudyRLearnerTransformer fit = Fit(rows, Network.Options, s_withRule);

        Assert.Equal(
            [new(false, "", "", "B"), new(true, "x1", "B", "A"), new(true, "x1", "A; B", "")],
            Flags(Reload(fit), [-1, 0, 0], [1.5f, 0, 0], [9, 0, 0])
        );
        Assert.StartsWith(
            "Give Arm = B. That holds only within the values of x1",
            fit.Model.Summary.Rule!.Text,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void TheArmGivenInsteadIsTheBestForThePeopleWhoNeedIt()
    {
        // A beats the control on average, but harms those in whom B was never tried.
        var network = new Network
        {
            Rows = 2000,
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
            ],
            Effect = (arm, x, _) =>
                arm switch
                {
                    "A" => x[0] < 0.7 ? 1.5 : -1.5,
                    "B" => 5,
                    _ => 0,
                },
        };
        Row[] rows = Array.FindAll(network.Draw(1), row => row.Study == "s00" || row.Features[0] < 0.5);

        MultiStudyRLearnerModel model = Fit(rows, Network.Options, s_withRule).Model;

        Assert.Equal(("B", "control"), (model.Recommend([0, 0, 0]), model.Recommend([1.5f, 0, 0])));
    }

    [Fact]
    public void APairHasSupportWhereOtherArmsLinkIt()
    {
        Row[] rows = new Network
        {
            Designs =
            [
                ["control", "A"],
                ["control", "B"],
                ["A", "B"],
            ],
        }.Draw(2);

        MultiStudyRLearnerTransformer fit = Fit(
            Array.FindAll(rows, row => row.Study != "s01" || row.Features[0] < 0),
            Network.Options,
            s_withRule
        );

        Assert.False(Flags(fit, [1.5f, 0, 0])[0].OutsideTraining);
    }

    [Fact]
    public void NeitherAOneArmStudyNorOneArmsOwnPeopleAddSupport()
    {
        Row Beyond(Row row, int feature) =>
            row with
            {
                Features = [.. row.Features.Select((x, j) => j == feature ? x + 6 : x)],
            };
        Row[] usual = new Trials { Studies = 1, RowsEach = 400 }.Draw(3);
        Row[] controls = [.. usual.Where(row => !row.Treatment).Take(40)];
        Row[] rows =
        [
            .. usual,
            .. controls.Select(row => Beyond(row, 0)),
            .. controls.Select(row => Beyond(row, 1) with { Study = "cohort" }),
        ];

        Flagged[] flags = Flags(Fit(rows, options: s_withRule), [6, 0], [0, 6], [2, 2]);

        Assert.Equal(["x1", "x2", ""], flags.Select(person => person.OutsideFields));
    }

    [Fact]
    public void TheFloorOfASkewedCountHasNoToleranceAndChanceGapsFlagNobody()
    {
        Row[] rows =
        [
            .. new Trials { Studies = 1, RowsEach = 120 }
                .Draw(4)
                .Select(row =>
                    row with
                    {
                        Features = [MathF.Ceiling(MathF.Exp(1.3f * row.Features[0])), row.Features[1]],
                    }
                ),
        ];

        MultiStudyRLearnerTransformer fit = Fit(rows, options: s_withRule);

        float most = rows.Max(row => row.Features[0]);
        Assert.Equal(
            [true, false, false],
            Flags(fit, [0, 0], [1, 0], [1.05f * most, 0]).Select(person => person.OutsideTraining)
        );
        Assert.DoesNotContain(Predict(fit, rows), person => person.OutsideTraining);
    }

    private static Flagged[] Flags(ITransformer model, params float[][] people) =>
        Rows<Flagged>(model.Transform(Array.ConvertAll(people, x => new Row { Features = x }).View()));

    private sealed record Flagged(
        bool OutsideTraining,
        string OutsideFields,
        string UnsupportedArms,
        string Recommended
    )
    {
        public Flagged()
            : this(false, "", "", "") { }
    }
}

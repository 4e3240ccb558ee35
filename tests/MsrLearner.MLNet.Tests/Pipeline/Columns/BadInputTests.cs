namespace MsrLearner.MLNet.Tests;

public class BadInputTests
{
    private static readonly Row[] s_rows = new World { Rows = 200 }.Draw(1);

    [Fact]
    public void AMissingOrMistypedColumnIsNamedWithItsRole()
    {
        Refuses(() => FitWith(new() { Label = "Outcome" }), "outcome column 'Outcome' is not in the data", "'Label'");
        Refuses(() => FitWith(new() { Label = "Study" }), "outcome column 'Study' is String", "ConvertType");
        Refuses(() => FitWith(new() { Features = "Weight" }), "feature column 'Weight'", "Concatenate");
        Refuses(() => FitWith(new() { Study = "Features" }), "study column 'Features' is a vector");
        Refuses(
            () => FitFinalStage(s_rows, LinearEffect with { CrossFitted = new() { Outcome = "M" } }),
            "'M'",
            "CrossFit"
        );
    }

    [Fact]
    public void TheSchemaIsCheckedBeforeAnyStepIsFitted() =>
        Refuses(
            () =>
                new Unfittable()
                    .Append(Causal.Trainers.MultiStudyRLearner("Label", "Drug", "Study"))
                    .Fit(s_rows.View()),
            "treatment column 'Drug'"
        );

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    public void ANonFiniteValueIsRefusedWithItsRow(float value)
    {
        Refuses(() => Fit(WithRow(row => row with { Label = value })), "'Label'", "row 8");
        Refuses(
            () => Fit(WithRow(row => row with { Features = [0, value, 0] })),
            "'Features'",
            "row 8",
            "'x2'",
            "Impute"
        );
        Refuses(
            () => FitFinalStage(WithRow(row => row with { CrossFitOutcome = [0, 0, value] }), LinearEffect),
            "'CrossFitOutcome'",
            "row 8"
        );
        Refuses(
            () => Scores(Fit(s_rows), WithRow(row => row with { Features = [0, value, 0] })),
            "'Features'",
            "slot 1"
        );
    }

    [Fact]
    public void AnEffectThatOverflowsIsRefusedAtScoring() =>
        Refuses(
            () =>
                Scores(
                    Fit([.. s_rows.Select(row => row with { Label = row.Label * 1e6 })]),
                    WithRow(row => row with { Features = [3e38f, 0, 0] })
                ),
            "not a finite number"
        );

    [Fact]
    public void TheArmsMustBeTwoAndTheTreatedOneKnown()
    {
        Row[] twoDrugs =
        [
            .. s_rows.Select(row =>
                row with
                {
                    Study = row.Treatment ? "aspirin" : "placebo",
                    Cluster = row.Cluster % 2,
                }
            ),
        ];
        var byName = new CausalColumns { Treatment = "Study", Study = "Cluster" };
        double Average(string treated) =>
            Fit(
                twoDrugs,
                LinearNuisances with
                {
                    Columns = byName with { TreatedValue = treated },
                }
            ).Model.Summary.AverageEffect.Value;

        Refuses(() => FitWith(byName with { Study = "Fold" }), "3 arms", "'s00', 's01', 's02'");
        Refuses(() => Fit([.. s_rows.Where(row => row.Treatment)]), "holds only 'true'");
        Refuses(() => Fit(twoDrugs, LinearNuisances with { Columns = byName }), "'aspirin', 'placebo'", "TreatedValue");
        Refuses(() => Average("statin"), "'statin'");
        Refuses(() => FitWith(new() { Study = "Treatment" }), "No study", "both treated and control");
        Assert.True(Average("aspirin") > 1);
        Assert.Equal(-Average("aspirin"), Average("Placebo"), 1e-6);
    }

    [Fact]
    public void OtherUnusableDataIsRefusedWithTheCause()
    {
        Refuses(() => Fit([]), "no rows");
        Refuses(() => Fit(WithRow(row => row with { Study = " " })), "'Study'", "row 8");
        Refuses(() => Fit([.. s_rows.Select(row => row with { Label = 3 })]), "is 3 in every row");
        Refuses(
            () =>
                Fit(
                    WithRow(row => row with { Weight = -1 }),
                    LinearNuisances with
                    {
                        Columns = new() { ExampleWeight = "Weight" },
                    }
                ),
            "'Weight'",
            "row 8"
        );
        Refuses(
            () => FitFinalStage(WithRow(row => row with { CrossFitPropensity = [0.5, 1.2, 0.5] }), LinearEffect),
            "1.2",
            "'s01'",
            "row 8"
        );
        Refuses(
            () => FitFinalStage(WithRow(row => row with { CrossFitMembership = [0.5, 0.5, 0.5] }), LinearEffect),
            "sum to 1",
            "row 8"
        );
        Refuses(
            () => FitFinalStage([.. s_rows.Where(row => row.Study != "s00")], LinearEffect),
            "3 slots",
            "2 studies"
        );
        Refuses(() => Fit(s_rows, new() { Folds = 1 }), "Folds is 1", "2 to 50");
        Refuses(
            () => Fit(s_rows, new() { KnownPropensities = new Dictionary<string, double> { ["s9"] = 0.5 } }),
            "'s9'",
            "'s00'"
        );
    }

    [Fact]
    public void StudyAndTreatmentMayBeTextNumberBooleanOrKey()
    {
        MLContext ml = Ml;
        Row[] rows = [.. s_rows.Select(row => row with { Cluster = row.Study[^1] - '0' })];
        IDataView data = ml
            .Transforms.Conversion.MapValueToKey(
                "StudyKey",
                "Study",
                keyOrdinality: Microsoft.ML.Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue
            )
            .Append(ml.Transforms.Conversion.ConvertType("Number", "Treatment"))
            .Append(ml.Transforms.Conversion.MapValueToKey("ArmKey", "Number"))
            .Append(ml.Transforms.Conversion.ConvertType("Text", "Treatment", DataKind.String))
            .Fit(rows.View())
            .Transform(rows.View());
        double[] Effects(string treatment, string study) =>
            Scores(
                ml.Causal()
                    .Trainers.MultiStudyRLearner(
                        LinearNuisances with
                        {
                            Columns = new() { Treatment = treatment, Study = study },
                        },
                        LinearEffect
                    )
                    .Fit(data),
                rows
            );

        Assert.All([Effects("Number", "Cluster"), Effects("ArmKey", "StudyKey"), Effects("Text", "Study")], effects =>
            Assert.Equal(Effects("Treatment", "Study"), effects)
        );
    }

    private static Row[] WithRow(Func<Row, Row> change) => [.. s_rows.Select((row, i) => i == 7 ? change(row) : row)];

    private static MultiStudyRLearnerTransformer FitWith(CausalColumns columns) =>
        Fit(s_rows, LinearNuisances with { Columns = columns });

    private sealed class Unfittable : IEstimator<ITransformer>
    {
        public ITransformer Fit(IDataView input) =>
            throw new InvalidOperationException("Fitted before the schema was checked.");

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => inputSchema;
    }
}

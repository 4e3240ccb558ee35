namespace Grid.Tests;

/// <summary>
/// The product's features, as data. To add one, add a <see cref="Choice"/> to a dimension, or a dimension to
/// <see cref="All"/>. The grid then pairs it with every other feature, and runs every check on the result.
/// A choice that adds a flag must also set the library's option, since the checks compare the two fits.
/// </summary>
internal static class Dimensions
{
    public static IReadOnlyList<Dimension> All { get; } =
    [
        new(
            "outcome",
            new Choice("number", scenario => scenario with { Outcome = new NumberOutcome() }),
            new Choice("0/1", scenario => scenario with { Outcome = new BinaryOutcome() }),
            new Choice("censored risk", CensoredRisk),
            new Choice("restricted mean", RestrictedMean),
            new Choice("competing event", CompetingEvent)
        ),
        new(
            "arms",
            new Choice("two", scenario => scenario with { Design = Design.TwoArms }),
            new Choice("three", scenario => scenario with { Design = Design.ThreeArms }),
            new Choice("loop", scenario => scenario with { Design = Design.Loop }),
            new Choice("chain", scenario => scenario with { Design = Design.Chain })
        ),
        new("clusters", new Choice("no", Unchanged), new Choice("yes", Clusters)),
        new("weights", new Choice("no", Unchanged), new Choice("yes", Weights)),
        new(
            "blanks",
            new Choice("none", Unchanged),
            new Choice("covariates", BlankCovariates),
            new Choice("covariates and outcomes", scenario => AdjustedMissingOutcomes(BlankCovariates(scenario)))
        ),
        new(
            "effect",
            Effect("auto", EffectForm.Auto),
            Effect("constant", EffectForm.Constant),
            Effect("linear", EffectForm.Linear),
            Effect("spline", EffectForm.Spline()),
            Effect("smooth", EffectForm.Smooth),
            Effect("boosted", EffectForm.Boosted)
        ),
        new(
            "file",
            Format("CSV", "data.csv", CsvFile.WritePlain),
            Format("semicolon CSV", "data.csv", CsvFile.WriteWithDecimalCommas),
            Format("Excel", "data.xlsx", ExcelFile.Write),
            Format("Parquet", "data.parquet", ParquetFile.Write),
            Format("Stata", "data.dta", StataFile.Write)
        ),
        new(
            "randomised",
            new Choice("none", Unchanged),
            new Choice("some", AllButTheLastRandomised),
            new Choice("all", AllRandomised),
            new Choice("anchored", Anchored)
        ),
        new(
            "site",
            new Choice("mix", Unchanged),
            new Choice("own study", scenario => scenario with { Site = SiteChoice.FromColumn("study") }),
            new Choice("new study", scenario => scenario with { Site = SiteChoice.NewStudy })
        ),
        new(
            "overlap",
            new Choice("fair", Unchanged),
            new Choice("poor", scenario => scenario with { HasPoorOverlap = true })
        ),
        new("labels", new Choice("no", Unchanged), new Choice("yes", Labels)),
        new("smallest cell", new Choice("none", Unchanged), new Choice("5", SmallestCell)),
    ];

    /// <summary>The pairs that the product refuses. No case has one, and a test checks each refusal.</summary>
    public static IReadOnlyList<RefusedPair> Refused { get; } =
    [
        new("outcome=censored risk", "blanks=covariates and outcomes", NamedFlag: "--missing-outcomes"),
        new("outcome=restricted mean", "blanks=covariates and outcomes", NamedFlag: "--missing-outcomes"),
        new("outcome=competing event", "blanks=covariates and outcomes", NamedFlag: "--missing-outcomes"),
        new("arms=chain", "randomised=anchored", NamedFlag: "--anchor-to-trials"),
    ];

    private static Scenario Unchanged(Scenario scenario) => scenario;

    private static Scenario CensoredRisk(Scenario scenario) =>
        FollowedUp(scenario, new TimedOutcome(SurvivalMeasure.Risk, HasCompetingEvent: false));

    private static Scenario RestrictedMean(Scenario scenario) =>
        FollowedUp(scenario, new TimedOutcome(SurvivalMeasure.RestrictedMean, HasCompetingEvent: false))
            .WithFlag("--measure", "restricted-mean", table => table with { Measure = SurvivalMeasure.RestrictedMean });

    private static Scenario CompetingEvent(Scenario scenario) =>
        FollowedUp(scenario, new TimedOutcome(SurvivalMeasure.Risk, HasCompetingEvent: true))
            .WithFlag("--competing", "2", table => table with { Competing = "2" });

    private static Scenario FollowedUp(Scenario scenario, TimedOutcome outcome) =>
        (scenario with { Outcome = outcome })
            .WithColumn(new Column("months", person => person.Observed.Months))
            .WithFlag("--time", "months", table => table with { Time = "months" })
            .WithFlag("--horizon", $"{TimedOutcome.Horizon}", table => table with { Horizon = TimedOutcome.Horizon });

    private static Scenario Clusters(Scenario scenario) =>
        (scenario with { SpreadBetweenWards = 0.5 })
            .WithColumn(new Column("ward", person => person.Ward))
            .WithFlag("--cluster", "ward", table => table with { Cluster = "ward" });

    private static Scenario Weights(Scenario scenario) =>
        scenario
            .WithColumn(new Column("weight", person => person.Weight))
            .WithFlag("--weight", "weight", table => table with { Weight = "weight" });

    private static Scenario BlankCovariates(Scenario scenario) => scenario.WithBlanksIn("age", "smoker", "grade");

    private static Scenario AdjustedMissingOutcomes(Scenario scenario) =>
        scenario
            .WithBlanksIn("y")
            .WithFlag("--missing-outcomes", "adjust", table => table with { AdjustMissingOutcomes = true });

    private static Scenario Labels(Scenario scenario) =>
        scenario
            .WithFlag("--label", "age=Age at entry")
            .WithFlag("--label", "smoker:former=Gave up", table =>
                table with
                {
                    Labels = [new("age", "Age at entry"), new("smoker", "Gave up") { Value = "former" }],
                }
            );

    private static Scenario SmallestCell(Scenario scenario) =>
        scenario.WithFlag("--smallest-cell", "5") with
        {
            SmallestCell = 5,
        };

    private static Choice Effect(string name, EffectForm form) =>
        new(name, scenario =>
            scenario.WithFlag("--effect", name) with
            {
                Trainer = scenario.Trainer with { Effect = form },
            }
        );

    private static Choice Format(string name, string fileName, Action<Table, string> write) =>
        new(name, scenario => scenario with { FileName = fileName, WriteFile = write });

    // In a network the last study lacks the control, so a look at direct evidence alone would overlook it.
    private static Scenario AllButTheLastRandomised(Scenario scenario)
    {
        string[] studies = scenario.Design.StudyNames[..^1];
        return scenario.WithFlag("--randomised", string.Join(',', studies)) with { Randomised = studies };
    }

    private static Scenario Anchored(Scenario scenario)
    {
        Scenario marked = AllButTheLastRandomised(scenario);
        return marked with
        {
            Flags = [.. marked.Flags, "--anchor-to-trials"],
            Trainer = marked.Trainer with { AnchorToTrials = true },
        };
    }

    private static Scenario AllRandomised(Scenario scenario) =>
        scenario.WithFlag("--randomised", "all") with
        {
            Randomised = scenario.Design.StudyNames,
        };
}

namespace MsrLearner.MLNet.Cli.Tests;

public class ColumnContentTests : Tool
{
    private static readonly string[] s_missing = ["", "NA", "NaN", ".", "NULL"];

    [Theory]
    [InlineData("TRUE", "FALSE")]
    [InlineData("yes", "no")]
    [InlineData("Treated", "control")]
    [InlineData("1.0", "0.0")]
    public void UsualTreatmentLabelsAreUnderstoodAndTheChoiceIsPrinted(string treated, string control)
    {
        Fit(Clean()).Succeeds();
        double expected = Average;

        Assert.Contains(
            $"arm = {treated.Replace(".0", "", StringComparison.Ordinal)}, against",
            Fit(With(Clean(), 1, (cell, _) => cell == "1" ? treated : control)).Succeeds().Output,
            StringComparison.Ordinal
        );
        Assert.Equal(expected, Average);
    }

    [Fact]
    public void OtherLabelsAreNeverResolvedByTheirOrder()
    {
        List<string[]> table = With(Clean(), 1, (cell, _) => cell == "1" ? "aspirin" : "placebo");

        Fit(table).IsRefused("'aspirin', 'placebo'", "--treated");
        Fit(With(Clean(), 1, (cell, _) => cell == "1" ? "1" : "2")).IsRefused("'1', '2'", "--treated");
        Fit(With(table, 1, (cell, row) => row % 7 == 0 ? "statin" : cell))
            .IsRefused("3 arms", "'aspirin', 'placebo', 'statin'");
        Fit(table, "--treated", "ASPIRIN").Succeeds();
        Assert.Equal(2, Average, 0.3);
    }

    [Theory]
    [InlineData("yes", "no", null)]
    [InlineData("True", "False", null)]
    [InlineData("well", "ill", "well")]
    public void ABinaryOutcomeMayBeWords(string one, string zero, string? named)
    {
        List<string[]> table = With(Clean(), 2, (cell, _) => cell[0] >= '7' ? "1" : "0"),
            words = With(table, 2, (cell, _) => cell == "1" ? one : zero);
        Fit(table).Succeeds();
        double expected = Average;

        Assert.Contains(
            named is null ? "the chance of y" : $"the chance that y = {one}",
            Fit(words, named is null ? [] : ["--event", named]).Succeeds().Output,
            StringComparison.Ordinal
        );
        Assert.Equal(expected, Average);
    }

    [Fact]
    public void EverySpellingOfAMissingCovariateIsImputedInBothCommands()
    {
        Fit(
                With(With(Clean(), 3, (cell, row) => row % 4 == 0 ? s_missing[row % 5] : cell), 4, (cell, row) =>
                    row % 7 == 0 ? s_missing[row % 5] : cell
                )
            )
            .Succeeds();
        Outcome predicted = Predict([
            ["age", "smoker", "id"],
            .. s_missing.Select(word => new[] { word, word, "a" }),
        ]);

        Assert.Equal((120, ""), ((int)Summary["rows"]!, predicted.Error));
        Assert.Equal(2, Assert.Single(Effects(predicted).Distinct()), 0.5);
        Assert.Contains(
            "age missing",
            new MLContext().Causal().GetModel(new MLContext().Model.Load(Model, out _)).Features
        );
    }

    [Fact]
    public void AValueMissingOrUnseenOnlyInPredictIsScoredWithAWarning()
    {
        Fit(Clean()).Succeeds();
        Outcome predicted = Predict([
            ["smoker", "age"],
            ["never", "50"],
            ["pipe", "50"],
            ["never", "NA"],
            ["never", "500"],
        ]);

        Assert.Equal(Effects(predicted)[0], Effects(predicted)[1]);
        predicted.Says(
            "'smoker' has a level not seen in fitting ('pipe')",
            "'age' is missing",
            "outside the training data",
            "line 5"
        );
    }

    [Fact]
    public void ARowWithoutStudyTreatmentOrOutcomeIsDroppedAndCounted()
    {
        Fit(
                Clean()
                    .Select(
                        (cells, row) =>
                            cells
                                .Select((cell, j) => row is >= 1 and <= 5 && j == row % 3 ? s_missing[row - 1] : cell)
                                .ToArray()
                    )
            )
            .Succeeds()
            .Says("5 of 120 rows", "line 2");

        Assert.Equal((115, 5), ((int)Summary["rows"]!, (int)Summary["rows_dropped"]!));
    }

    [Theory]
    [InlineData(3, 1, "unknown")]
    [InlineData(3, 110, "<5")]
    [InlineData(3, 110, "Inf")]
    [InlineData(3, 2, "-Infinity")]
    [InlineData(3, 2, "1e99")]
    [InlineData(2, 7, "refused")]
    [InlineData(2, 7, "yes")]
    public void AStrayWordOrInfinityAmongNumbersIsRefusedWithColumnLineAndValue(int column, int row, string value)
    {
        List<string[]> table = With(Clean(), column, (cell, other) => other == row ? value : cell);
        string[] words = [$"'{table[0][column]}'", $"line {row + 1}:", $"'{value}'"];

        Fit(table).IsRefused(words);
        if (column == 3)
        {
            Fit(Clean()).Succeeds();
            Predict(table).IsRefused(words);
        }
    }

    [Fact]
    public void FlagsSayThatNumbersAreLabelsOrThatAWordIsMissing()
    {
        List<string[]> table = Plus(Clean(), "stage", (_, row) => row % 5 == 0 ? "3+" : $"{row % 3}");

        Fit(table).IsRefused("'stage'", "--categorical");
        Fit(table, "--missing", "3+").Succeeds();
        Fit(table, "--categorical", "stage").Succeeds();
        Assert.Equal(
            "",
            Predict([
                    ["age", "smoker", "stage"],
                    ["50", "never", "2.0"],
                ])
                .Succeeds()
                .Error
        );
    }

    [Fact]
    public void UselessColumnsAreLeftOutByNameAndNotNeededToPredict()
    {
        Fit(Clean()).Succeeds();
        double expected = Average;
        List<string[]> table = Plus(
            Plus(
                Plus(
                    Plus(Plus(Clean(), "patient", (_, row) => $"P{row}"), "serial", (_, row) => $"{row}"),
                    "wave",
                    (_, _) => "1"
                ),
                "years",
                (cells, _) => cells[3]
            ),
            "age",
            (cells, _) => cells[3]
        );

        Fit(table)
            .Succeeds()
            .Says(
                "'patient' looks like an identifier",
                "'serial' looks like an identifier",
                "'wave' is constant",
                "'years' repeats 'age'",
                "'age' appears twice"
            );
        Assert.Equal(expected, Average);
        Assert.Equal(120, Effects(Predict(Clean())).Length);
        Fit(Plus(Clean(), "age", (_, _) => "1")).IsRefused("two columns are named 'age'");
    }

    [Fact]
    public void WithoutCovariatesEveryoneGetsTheAverage()
    {
        Run([.. FitArguments(Save(Csv(Clean(400)))), "--ignore", "age,smoker"]).Succeeds();

        Assert.Equal(2, Assert.Single(Effects(Predict(Clean())).Distinct()), 0.3);
    }

    [Fact]
    public void LetterCaseThatMayCarryMeaningIsNeverMergedSilently()
    {
        string[] genotypes = ["AA", "Aa", "aa", "Bb"];

        Fit(Plus(Clean(), "genotype", (_, row) => genotypes[row % 3])).IsRefused("'genotype'", "'AA', 'Aa', 'aa'");
        Fit(Plus(Clean(), "genotype", (_, row) => genotypes[row % 4]))
            .Succeeds()
            .Says("In 'genotype'", "merged: 'AA', 'Aa', 'aa'");
    }

    [Fact]
    public void ANumericMissingCodeMatchesWithAnyDecimals()
    {
        Fit(
                With(With(Clean(), 2, (cell, row) => row <= 3 ? "-99.0" : cell), 3, (cell, row) =>
                    row % 10 == 5 ? "-99.00" : cell
                ),
                "--missing",
                "-99"
            )
            .Succeeds();

        Assert.Equal(3, (int)Summary["rows_dropped"]!);
        Assert.Single(
            Effects(
                    Predict(
                        [
                            ["age", "smoker"],
                            ["-99.000", "never"],
                            ["NA", "never"],
                        ],
                        "--missing",
                        "-99"
                    )
                )
                .Distinct()
        );
    }

    [Fact]
    public void RepeatedIdentifiersAndMiscodedBinaryOutcomesAreFlagged()
    {
        Fit(Plus(Clean(), "id", (_, row) => $"P{row % 40}"))
            .Succeeds()
            .Says("'id' looks like an identifier", "name it as the cluster");
        Fit(Plus(Clean(), "id", (_, row) => $"{row % 40}"))
            .Succeeds()
            .Says("'id' looks like an identifier", "name it as the cluster");
        Fit(With(Clean(), 2, (cell, row) => row <= 4 ? "9"
                    : cell[0] >= '7' ? "1"
                    : "0"))
            .Succeeds()
            .Says("0 or 1 in all but 4 rows, which hold '9'");
        Fit(With(Clean(), 2, (cell, _) => cell[0] >= '7' ? "1" : "2")).Succeeds().Says("holds only 1 and 2");
    }

    [Fact]
    public void PredictReturnsOtherColumnsAsTheyCameAndCountsEmptyRows()
    {
        Fit(Clean()).Succeeds();
        string csv = Predict(Save("id;code;bmi;age;smoker\n943 476 591;401.900;22,50;50,5;never\n")).Succeeds().Output;

        Assert.Contains("\n943 476 591,401.900,22.50,50.5,never,", csv, StringComparison.Ordinal);
        Predict([
                ["age", "smoker"],
                ["50", "never"],
                ["", ""],
                ["60", "never"],
                ["", ""],
            ])
            .Succeeds()
            .Says("Skipped 1 row");
    }

    [Fact]
    public void PredictFlagsWhatItImputedAndScoresAQuotedBlank()
    {
        Fit(Clean(), "--features", "age").Succeeds();

        Outcome predicted = Predict(Save("age\n50\n\"\"\nNA\n\n")).Succeeds();

        Assert.Equal(
            ["imputed", "0", "1", "1"],
            predicted.Output.TrimEnd().Split('\n').Select(line => line.Split(',')[^3])
        );
        predicted.Says("In 2 rows, 'age' is missing", "the interval allows for that");
    }

    [Fact]
    public void WeakSpotsInTheDesignAreNamed()
    {
        List<string[]> table = Plus(
            Plus(Clean(200), "dose", (cells, row) => cells[1] == "1" ? $"{5 + row % 3}" : "0"),
            "bmi",
            (cells, row) => cells[0] == "Zürich" ? "" : $"{20 + row % 9}"
        );
        table.AddRange([
            ["Tiny", "1", "7", "50", "never", "5", "22"],
            ["Tiny", "0", "5", "50", "never", "0", "22"],
            .. Enumerable.Repeat<string[]>(["Single", "1", "7", "50", "never", "5", "22"], 12),
        ]);

        Outcome outcome = Fit(table).Succeeds();
        outcome.Says(
            "all but determined by 'dose'",
            "'bmi' was never recorded in study 'Zürich'",
            "Only one arm is present in study 'Single'",
            "arm '0', '1' of study 'Tiny'"
        );
        Assert.Contains("Do not rely on these results", outcome.Output, StringComparison.Ordinal);
        Assert.Equal(2, Summary["studies"]!.AsArray().Count(study => (bool)study!["borrowed"]!));
    }

    [Theory]
    [InlineData(200, 0.03)]
    [InlineData(600, 0.7)]
    public void UnequalAllocationIsEstimatedAndNotAssumed(int rows, double treatedShare)
    {
        Run(FitArguments(Save(Csv(Clean(rows, treatedShare))))).Succeeds();

        Assert.Equal(2, Average, 3 * (double)Summary["average_effect"]!["std_error"]!);
        Assert.All(Effects(Predict(Clean())), effect => Assert.InRange(effect, 1, 3));
        Fit(Clean(rows, treatedShare), "--propensity", "zürich=0.5", "New York=0.5")
            .Succeeds()
            .Says("known propensity of 'Zürich' is 0.50");
    }

    [Fact]
    public void SizePastALimitIsRefusedByName()
    {
        Fit(With(Clean(1200), 0, (_, row) => $"site {row}")).IsRefused("limit of 500 studies");
        Fit(With(Clean(2400), 4, (_, row) => $"level {row % 600}")).IsRefused("limit of 500 levels", "'smoker'");
        Fit(With(Clean(), 4, (cell, row) => row == 3 ? new string('x', 10_001) : cell))
            .IsRefused("limit of 10,000 characters", "line 4");
        Fit(
                Clean(3)
                    .Select(
                        (cells, row) =>
                            cells.Concat(Enumerable.Range(0, 5000).Select(j => row == 0 ? $"x{j}" : "1")).ToArray()
                    )
            )
            .IsRefused("limit of 5,000 columns");
        Fit(Save("site,arm,y\n" + string.Concat(Enumerable.Repeat("a,1,1\n", 2_000_001))))
            .IsRefused("limit of 2,000,000 rows");
    }
}

using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Cli.Tests;

public partial class HarmonisingTests : Tool
{
    [Fact]
    public void AMendedFileFitsAndScoresAsTheCleanOne()
    {
        List<string[]> clean = Plus(Clean(), "male", (_, row) => $"{row / 2 % 2}");
        Fit(clean).Succeeds();
        double[] expected = Effects(Predict(clean));

        // One site has its flag reversed, the text has other words, and every row has a twin that is not wanted.
        List<string[]> untidy = With(clean, 5, (cell, row) =>
            clean[row][0] == "Zürich" ? (cell == "1" ? "0.0" : "1.0") : cell
        );
        untidy = With(untidy, 4, (cell, _) => cell == "never" ? "N" : cell);
        untidy =
        [
            .. Plus(untidy, "set", (_, _) => "ITT"),
            .. untidy.Skip(1).Select(cells => (string[])[.. cells, "safety"]),
        ];
        untidy[0][3] = "AGE_YRS";
        string[] flags =
        [
            .. "--rename age_yrs=age --where set=itt --recode smoker:n=never male@zürich:0=1 male@zürich:1=0".Split(
                ' '
            ),
        ];

        Fit(untidy, flags).Succeeds().Says("kept 120 rows, and left out 120, which have 'safety'.");
        Assert.Equal(expected, Effects(Predict(untidy, flags)));
        Assert.Equal((120, 0), ((int)Summary["rows"]!, (int)Summary["rows_dropped"]!));
    }

    [Fact]
    public void ValuesOfOneColumnAreAlternativesAndColumnsMustAllHold()
    {
        List<string[]> table = Plus(Plus(Clean(240), "wave", (_, row) => $"{row / 2 % 3}"), "note", (_, row) =>
            row <= 120 ? "" : "late"
        );

        Fit(table, "--where", "wave=0", "wave=2", "note=").Succeeds();

        Assert.Equal(80, (int)Summary["rows"]!);
    }

    [Fact]
    public void SlipsInTheFlagsAreNamed()
    {
        Fit(Clean(), "--where", "smoker=nevr").IsRefused("--where", "Did you mean 'never'");
        Fit(Clean(), "--where", "smokr=never").IsRefused("--where", "Did you mean 'smoker'");
        Fit(Clean(), "--where", "age>=50").IsRefused("COLUMN=VALUE");
        Fit(Clean(), "--where", "site=Zürich", "arm=1", "arm=0", "smoker=never", "site=New York").Succeeds();
        Fit(Clean(), "--recode", "never=no").IsRefused("COLUMN:OLD=NEW");
        Fit(Clean(), "--recode", "smoker:never=a", "smoker:Never=b").IsRefused("both 'a', 'b'");
        Fit(Clean(), "--rename", "age=smoker").IsRefused("two columns are named 'smoker'");
        Fit(Clean(), "--rename", "sex=gender", "--recode", "smoker@Bern:never=no")
            .Succeeds()
            .Says("--rename changed nothing for 'sex'", "no row of a study 'Bern'");
    }

    [Theory]
    [InlineData("labels")]
    [InlineData("codes")]
    [InlineData("missing")]
    [InlineData("study")]
    public void ACuresFlagCuresWhenPasted(string flaw)
    {
        List<string[]> clean = Plus(
            Plus(Clean(600), "sex", (_, row) => row / 2 % 3 == 0 ? "female" : "male"),
            "flag",
            (_, row) => $"{row / 4 % 2}"
        );
        bool IsOdd(int row) => clean[row][0] == "Zürich";
        List<string[]> flawed = flaw switch
        {
            "labels" => With(clean, 5, (cell, row) => IsOdd(row) ? cell : cell[..1].ToUpperInvariant()),
            "codes" => With(clean, 6, (cell, row) => IsOdd(row) ? (cell == "0" ? "1" : "2") : cell),
            "missing" => With(clean, 3, (cell, row) => row % 40 == 0 ? "999" : cell),
            _ => With(clean, 0, (cell, row) => row == 7 ? "Zürich." : cell),
        };

        string[] check = ["check", Save(Csv(flawed)), "--study", "site", "--treatment", "arm", "--outcome", "y"];
        string[] cure = FirstCure(Run(check).Succeeds().Output);

        Assert.Contains("no findings", Run([.. check, .. cure]).Succeeds().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void AColumnThatOnlyTheOtherFileHasMayBeTheSame()
    {
        List<string[]> table = [.. Clean(200).Select(cells => cells[1..])];
        string first = Save(Csv(table.Take(101)), "a.csv");
        string second = Save(
            Csv([
                ["arm", "y", "years", "smoker"],
                .. table.Skip(101),
            ]),
            "b.csv"
        );
        string[] check = ["check", first, second, "--treatment", "arm", "--outcome", "y"];

        Run(check).Says("--rename years=age");
        Assert.Equal("", Run([.. check, "--rename", "years=age"]).Succeeds().Error);
    }

    [Fact]
    public void SpellingsOfADoseAreOneArmButStudiesAndIdentifiersKeepTheirZeros()
    {
        string[] doses = ["2.5 mg", "2.50mg", "2.5\u00A0MG"];
        List<string[]> table = With(Clean(), 1, (cell, row) => cell == "1" ? doses[row % 3] : "0 mg");
        table = Plus(With(table, 0, (cell, _) => cell == "Zürich" ? "1.1" : "1.10"), "id", (_, row) => $"5.{row}");

        Outcome fit = Fit(table, "--control", "0mg").Succeeds();

        fit.Says("were taken as one arm", "'id' looks like an identifier");
        Assert.DoesNotContain("values repeat", fit.Error, StringComparison.Ordinal);
        Assert.Equal(2, Summary["studies"]!.AsArray().Count);
        Assert.Equal(2, Average, 0.3);
    }

    [Fact]
    public void ARareCodeIsNoSlippedDecimalPoint()
    {
        Outcome fit = Fit(Plus(Clean(300), "RACEN", (_, row) => row == 9 ? "6"
                    : row % 7 == 0 ? "2"
                    : "1"))
            .Succeeds();

        Assert.DoesNotContain("warning", fit.Error, StringComparison.Ordinal);
        Assert.Empty(Summary["blanks"]!.AsArray());
    }

    [Fact]
    public void ASmallArmIsNamedOnceAndSubgroupsArePrinted()
    {
        List<string[]> table = With(Clean(300), 1, (cell, row) =>
            row < 6 || (row % 2 == 1 && row % 5 == 0) ? "2" : cell
        );

        Outcome fit = Fit(table, "--control", "0", "--subgroups", "smoker").Succeeds();

        string warning = Assert.Single(fit.Error.Split('\n'), line =>
            line.Contains("fewer than 5", StringComparison.Ordinal)
        );
        Assert.Contains("arm '2' of study 'New York'", warning, StringComparison.Ordinal);
        string printed = Assert.Single(fit.Output.Split('\n'), line =>
            line.StartsWith("1, smoker: never", StringComparison.Ordinal)
        );
        double expected = (double)Summary["subgroups"]![1]!["average_effect"]!["estimate"]!;
        Assert.Equal(expected, double.Parse(printed.Split(' ', StringSplitOptions.RemoveEmptyEntries)[4], null), 0.01);
    }

    /// <summary>The first --recode in some text, split as a shell would.</summary>
    internal static string[] FirstCure(string text) =>
        ["--recode", .. Recoding().Match(text).Groups["word"].Captures.Select(word => word.Value)];

    [GeneratedRegex(@"--recode( ('(?<word>[^']+=[^']*)'|(?<word>[^\s']+=[^\s;]*[^\s;.])))+")]
    private static partial Regex Recoding();
}

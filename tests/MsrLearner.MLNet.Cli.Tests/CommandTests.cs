using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Cli.Tests;

public partial class CommandTests : Tool
{
    private static readonly string[] s_outputs = ["model.zip", "report.html", "summary.json"];

    [Fact]
    public void TheExampleInTheHelpWorks()
    {
        string[][] commands =
        [
            .. Run(["--help"])
                .Succeeds()
                .Output.Split('\n')
                .Where(line =>
                    line.StartsWith("  msrlearner ", StringComparison.Ordinal)
                    && line.Contains("samples/", StringComparison.Ordinal)
                )
                .Select(line =>
                    line.Trim()
                        .Split(' ')[1..]
                        .Select(word =>
                            word.StartsWith("samples/", StringComparison.Ordinal)
                                ? Path.Combine(AppContext.BaseDirectory, word)
                            : word.StartsWith("results", StringComparison.Ordinal) || word == "effects.csv" ? In(word)
                            : word
                        )
                        .ToArray()
                ),
        ];
        Array.ForEach(commands, command => Run(command).Succeeds());

        string[] lines = File.ReadAllLines(In("effects.csv"));
        Assert.Equal(2165, lines.Length);
        Assert.EndsWith(
            ",er,effect,std_error,lower,upper,effect_GBSG,effect_Rotterdam,outside_training,outside_fields,imputed"
                + ",outcome_control,outcome_treated",
            lines[0],
            StringComparison.Ordinal
        );
        Assert.StartsWith("GBSG,0,1,49,pre,up to 20 mm,2,2,0,0,0.", lines[1], StringComparison.Ordinal);
    }

    [Fact]
    public void SmallClassesInStarAgreeWithTheDifferenceInMeansAndClustersWidenTheInterval()
    {
        string[] star =
        [
            "fit",
            Path.Combine(AppContext.BaseDirectory, "samples/data/star_kindergarten.csv"),
            "--study",
            "school_type",
            "--treatment",
            "small_class",
            "--outcome",
            "math",
            "--out",
            In("out"),
        ];
        Run([.. star, "--ignore", "reading,school_id"]).Succeeds();
        (double average, double error) = (Average, (double)Summary["average_effect"]!["std_error"]!);
        Run([.. star, "--ignore", "reading", "--cluster", "school_id"]).Succeeds();

        // The difference in means, and its standard error by school.
        Assert.All([average, Average], estimate => Assert.Equal(8.1, estimate, 2.7));
        Assert.InRange((double)Summary["average_effect"]!["std_error"]!, 1.3 * error, 4);
    }

    [Theory]
    [InlineData("--as-published", "Published weighting, ElasticNet")]
    [InlineData("--weighting treatment-adjusted --effect spline", "spline")]
    [InlineData("--learners lightgbm --effect constant --folds 3 --repeats 2", "constant")]
    [InlineData("--learners fasttree --effect boosted --modifiers AGE --seed 4", "OwnStudy")]
    [InlineData("--features smoker --weight age --cluster site", "single value")]
    [InlineData("--effect smooth", "\"effect_model\":\"smooth\"")]
    public void EachFlagReachesTheFit(string flags, string trace)
    {
        Run([.. FitArguments(Save(Csv(Clean(300)))), .. flags.Split(' ')]).Succeeds();

        Assert.Contains(trace, Summary.ToJsonString(), StringComparison.Ordinal);
        Assert.Equal(2, Effects(Predict(Clean())).Average(), 0.3);
    }

    [Fact]
    public void MistakesOnTheCommandLineGetTheNearestName()
    {
        Fit(Clean(), "--features", "aeg").IsRefused("--features", "Did you mean 'age'?");
        Fit(Clean(), "--cluster", "smokr").IsRefused("--cluster", "Did you mean 'smoker'?");
        Fit(Clean(), "--propensity", "Zurich=0.5").IsRefused("Did you mean 'Zürich'?");
        Fit(Clean(), "--propensity", "Zürich=50").IsRefused("above 0 and below 1");
        Fit(Clean(), "--fods", "3").IsRefused("Did you mean '--folds'?");
        Fit(Clean(), "--folds", "1").IsRefused("from 2 to 50");
        Fit(Clean(), "--as-published").IsRefused("already decides --learners");
        Fit(Clean(), "--features", "y").IsRefused("another role");
        Run(["fit"]).IsRefused("--help");
        Fit(Clean()).Succeeds();
        Predict([
                ["ages", "smoker"],
                ["50", "never"],
            ])
            .IsRefused("no column 'age'", "Did you mean 'ages'?");
    }

    [Fact]
    public void AFailedOrInterruptedRunLeavesEarlierOutputWhole()
    {
        Fit(Clean()).Succeeds();
        Predict(Clean(), "--out", In("out/effects.csv")).Succeeds();
        Dictionary<string, byte[]> Contents() =>
            Directory.GetFiles(In("out")).ToDictionary(path => path, File.ReadAllBytes);
        Dictionary<string, byte[]> before = Contents();
        List<string[]> broken = With(Clean(), 3, (cell, row) => row == 100 ? "old" : cell);

        Fit(broken).IsRefused("'old'");
        Predict(broken, "--out", In("out/effects.csv")).IsRefused("'old'");
        Predict(Clean(), "--out", Model).IsRefused("overwrite an input");
        Assert.Equal(
            130,
            Run(FitArguments(Save(Csv(Clean(50)))), cancellation: new CancellationToken(canceled: true)).Code
        );
        Assert.Equal(before, Contents());
        Assert.Equal(s_outputs.Length + 1, before.Count);
    }

    [Fact]
    public void CheckAndFitShowFindingsFirstWithTheirLineAndFlag()
    {
        List<string[]> table = With(Clean(), 3, (cell, row) => row % 20 == 3 ? "999" : cell);
        string[] roles = ["--study", "site", "--treatment", "arm", "--outcome", "y"];

        Assert.Equal(
            "Checked 120 rows: no findings.",
            Run(["check", Save(Csv(Clean())), .. roles]).Succeeds().Output.Trim()
        );
        Assert.Matches(
            "^The covariate 'age' is 999 in 6 rows .the first: data.csv, line 4, in study 'Zürich'.*--missing",
            Run(["check", Save(Csv(table)), .. roles]).Succeeds().Output
        );
        Assert.StartsWith("Check the data first", Fit(table).Succeeds().Output, StringComparison.Ordinal);
        Assert.Equal("missing_code", (string)Summary["findings"]![0]!["kind"]!);
        Assert.Matches("(?s)is 999 in 6 rows.*On average", File.ReadAllText(In("out/report.html")));
    }

    [Fact]
    public void OutputNeverReplacesAnInputOrLoosensAPrivateFile()
    {
        Fit(Clean()).Succeeds();
        string people = Save(Csv(Clean()), "people.csv"),
            effects = Save("earlier", "effects.csv");
        using (new FileStream(effects, FileMode.Open, FileAccess.Read, FileShare.None))
        {
            Predict(people, "--out", effects).IsRefused("another program");
        }

        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(In("link"), Folder);
            File.SetUnixFileMode(effects, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            Predict(people, "--out", In("link/people.csv")).IsRefused("overwrite an input");
            Predict(people, "--out", In("link/effects.csv")).Succeeds();
            Assert.Equal(
                (121, UnixFileMode.UserRead | UnixFileMode.UserWrite),
                (File.ReadAllLines(effects).Length, File.GetUnixFileMode(effects))
            );
        }
    }

    [Fact]
    public async Task TheMachinesSettingsNeitherChangeAScoreNorPassForDamage()
    {
        Fit(With(Clean(), 4, (cell, _) => cell == "never" ? "<30 kg/m²" : "≥30 kg/m²")).Succeeds();
        string[] predict = ["predict", Model, In("data.csv")];

        Assert.Equal(Run(predict), await Start(predict, ("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1")));
        (await Start(predict, ("TMPDIR", In("data.csv")), ("TMP", In("data.csv")))).IsRefused("temporary folder");
    }

    [Fact]
    public void ADamagedModelIsRefused()
    {
        Fit(Clean()).Succeeds();
        File.WriteAllBytes(Model, File.ReadAllBytes(Model)[..2000]);

        Predict(Clean()).IsRefused("model.zip", "not a whole ML.NET model");
    }

    [Fact]
    public async Task NeitherTheThreadCountNorTheCultureChangesAnyOutput()
    {
        string data = Save(Csv(Clean(300)));
        async Task<string> Outputs(string culture, string threads)
        {
            async Task<string> Output(params string[] args) =>
                (await Start(args, ("LC_ALL", culture))).Succeeds().Output;
            return await Output([.. FitArguments(data), "--threads", threads])
                + await Output("predict", Model, data)
                + Summary.ToJsonString();
        }

        Assert.Equal(await Outputs("C", "1"), await Outputs("tr_TR.UTF-8", "2"));
    }

    [Fact]
    public void TextStaysTextInTheReportAndInTheCsv()
    {
        Fit(
                Plus(With(Clean(), 0, (cell, _) => cell == "Zürich" ? "<script>" : cell), "<img src=x>", (_, row) =>
                    row % 2 == 0 ? "</svg><b>" : $"x_{{{row % 4}"
                )
            )
            .Succeeds();
        string report = File.ReadAllText(In("out/report.html"));
        string csv = Predict([
                ["age", "smoker", "<img src=x>", "=title", "effect"],
                ["-5", "never", "", "=1+1", "@x"],
            ])
            .Succeeds()
            .Output;

        Assert.Contains("&lt;script&gt;", report, StringComparison.Ordinal);
        Assert.DoesNotMatch(ActiveContent(), report);
        Assert.StartsWith("age,smoker,<img src=x>,\"'=title\",input_effect,effect,", csv, StringComparison.Ordinal);
        Assert.Contains("\n-5,never,,\"'=1+1\",\"'@x\",", csv, StringComparison.Ordinal);
    }

    [Fact]
    public void TheReportSaysWhetherTheEffectVaries()
    {
        string Report(List<string[]> table)
        {
            Fit(table).Succeeds();
            return File.ReadAllText(In("out/report.html"));
        }

        List<string[]> table = Clean(400);
        Assert.Contains("There is no evidence that the effect varies", Report(table), StringComparison.Ordinal);
        Assert.Contains(
            "most visibly with smoker=café only",
            System.Net.WebUtility.HtmlDecode(
                Report(With(table, 2, (cell, row) => table[row] is [_, "1", _, _, "never"] ? "1" + cell : cell))
            ),
            StringComparison.Ordinal
        );
    }

    [GeneratedRegex("<script|<img|<b>|<link|href=|url\\([^#]")]
    private static partial Regex ActiveContent();
}

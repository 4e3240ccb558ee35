using System.IO.Compression;
using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Cli.Tests;

public class SmallestCellTests : Tool
{
    private static readonly string[] s_guarded = ["--smallest-cell", "5"];

    [Fact]
    public void ByDefaultTheReportQuotesAValueAndTheModelDoesNot()
    {
        Fit(With(Clean(400), 3, (age, row) => row == 7 ? "4321" : age)).Succeeds().Says("4321", "line 8");

        Assert.Contains("line 8", File.ReadAllText(In("out/summary.json")), StringComparison.Ordinal);
        Assert.Contains("Not guarded for sharing", File.ReadAllText(In("out/report.html")), StringComparison.Ordinal);
        Assert.Null(Summary["smallest_cell"]);
        Assert.DoesNotContain("line 8", TextOf(Model), StringComparison.Ordinal);
        Assert.DoesNotContain("is 4321", TextOf(Model), StringComparison.Ordinal);
        Assert.Contains("wild value", TextOf(Model), StringComparison.Ordinal);
    }

    [Fact]
    public void NoOutputDependsOnOnePersonsLevelOrExtremeValues()
    {
        Dictionary<string, string> Outputs(string level, string age, string outcome)
        {
            Outcome fit = Fit(
                [.. Clean(400), ["Zürich", "1", outcome, age, level]],
                [.. s_guarded, "--subgroups", "smoker,age"]
            );
            fit.Succeeds().Says("\"wild value\" in 'y'");
            string[] files = Directory.GetFiles(In("out"), "*", SearchOption.AllDirectories);
            Assert.All([fit.Output, fit.Error, .. files.Select(TextOf)], text =>
                Assert.DoesNotContain(level, text, StringComparison.Ordinal)
            );

            // The two that have the input's checksum.
            return files
                .Where(file => Path.GetFileName(file) is not ("report.html" or "settings.csv"))
                .ToDictionary(file => file, TextOf);
        }

        Dictionary<string, string> one = Outputs("zebra", "63.17", "7654");
        Dictionary<string, string> other = Outputs("quagga", "64.29", "3456");

        Assert.InRange(one.Count, 10, 100);
        Assert.All(one, file => Assert.Equal(file.Value, other[file.Key]));
        Assert.Equal(5, (int?)Summary["smallest_cell"]);
        Assert.Contains("smallest cell of 5", File.ReadAllText(In("out/report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void NoCountIsOfAFewPeople()
    {
        List<string[]> table = With(Clean(400), 2, (_, row) => $"{row * 7 % 3 % 2}");
        table = Plus(table, "days", (_, row) => $"{1 + row * 37 % 500}");
        table = Plus(table, "rare", (_, row) => row % 57 == 0 ? "yes" : "no");
        table = With(table, 3, (age, row) => row % 61 == 0 ? "" : age);
        table = With(table, 1, (arm, row) => row is 3 or 4 ? "" : arm);
        string[] flags = ["--time", "days", "--horizon", "300", "--subgroups", "rare"];
        string[] counts = ["rows", "rows_dropped", "events", "blank", "censored", "rows_clipped", "treated"];
        IEnumerable<int> Counts(JsonNode? node) =>
            node switch
            {
                JsonObject fields => fields.SelectMany(field => Counts(field.Value)),
                JsonArray items => items.SelectMany(Counts),
                JsonValue value
                    when value.Parent is JsonObject
                        && counts.Contains(value.GetPropertyName())
                        && value.TryGetValue(out int count) => [count],
                _ => [],
            };
        string Tables() =>
            string.Concat(
                Directory.GetFiles(In("out"), "b*.csv", SearchOption.AllDirectories).Select(File.ReadAllText)
            );
        const string FewWithAShare = @"\b[1-4] \(\d[\d.]*%\)";

        Fit(table, flags).Succeeds();
        Assert.Contains(Counts(Summary), count => count is > 0 and < 5);
        Assert.Matches(FewWithAShare, Tables());

        Fit(table, [.. flags, .. s_guarded]).Succeeds();
        Assert.DoesNotContain(Counts(Summary), count => count is > 0 and < 5);
        Assert.DoesNotMatch(FewWithAShare, Tables());
        Assert.DoesNotContain("line ", File.ReadAllText(In("out/summary.json")), StringComparison.Ordinal);
    }

    [Fact]
    public void RoundingGivesNoCountAwayAndSaysWhatItDid()
    {
        // Five of each study and arm are half a cell, and three in all have the other column.
        List<string[]> table = With(Clean(400), 1, (_, row) => $"{row / 2 % 2}");
        table = Plus(table, "half", (_, row) => row <= 20 ? "yes" : "no");
        table = Plus(table, "hiv", (_, row) => row is 31 or 32 or 33 ? "yes" : "no");

        Outcome fit = Fit([.. table, ["Zürich", "", "5", "50", "never", "no", "no"]], "--smallest-cell", "10")
            .Succeeds();

        fit.Says("in 'hiv'", "made the same for everyone");
        Assert.Contains("fewer than 10 dropped", fit.Output, StringComparison.Ordinal);
        string page = File.ReadAllText(In("out/report.html"));
        Assert.Contains("10 (10.0%)", page, StringComparison.Ordinal);
        Assert.DoesNotContain("10 (0.0%)", page, StringComparison.Ordinal);
        Assert.DoesNotContain("Nothing is imputed", page, StringComparison.Ordinal);
    }

    [Fact]
    public void TheGuardHardlyMovesTheResult()
    {
        Fit(Clean(400)).Succeeds();
        double exact = Average;

        Fit(Clean(400), s_guarded).Succeeds();

        Assert.Equal(exact, Average, 0.01);
    }

    [Fact]
    public void AStudyTooSmallToDescribeIsRefusedByName()
    {
        Fit(With(Clean(400), 0, (site, row) => row < 7 ? "Oslo" : site), s_guarded)
            .IsRefused("'Oslo'", "--smallest-cell");
        Fit(Clean(), "--smallest-cell", "1").IsRefused("at least 2");
    }

    // A model's state is compressed, so it is read back: its summary, levels and ranges, and then its bytes.
    private static string TextOf(string path)
    {
        if (!path.EndsWith(".zip", StringComparison.Ordinal))
        {
            return File.ReadAllText(path);
        }

        var ml = new MLContext();
        ITransformer pipeline = ml.Model.Load(path, out _);
        MultiStudyRLearnerModel model = ml.Causal().GetModel(pipeline);
        using ZipArchive archive = ZipFile.OpenRead(path);
        IEnumerable<string> parts =
        [
            $"{model.Summary}",
            .. model.Summary.Findings.Select(finding => $"{finding}"),
            .. ml.Causal().GetCovariates(pipeline)!.Covariates.SelectMany(covariate => covariate.Levels),
            .. model.FeatureRanges.Select(range => $"{range}"),
            .. archive.Entries.Select(entry => $"{entry.Crc32:x}"),
        ];
        return string.Join('\n', parts);
    }
}

using System.Security.Cryptography;
using System.Xml.Linq;

namespace MsrLearner.MLNet.Cli.Tests;

public class ReportFileTests : Tool
{
    [Fact]
    public void TheFlowAccountsForEveryRowAndTheInputHasItsChecksum()
    {
        List<string[]> table = Plus(Clean(), "consent", (_, row) => row <= 10 ? "no" : "yes");
        table = With(table, 2, (cell, row) => row is 11 or 12 or 13 ? "" : cell);
        table = With(table, 1, (cell, row) => row switch
            {
                11 or 12 => "1",
                13 => "0",
                14 => "",
                _ => cell,
            });

        Fit(table, "--where", "consent=yes").Succeeds();

        int treated = table.Skip(15).Count(cells => cells[1] == "1");
        Assert.Equal(
            ["Number", "120", "10", "1", "2", "1", "106", $"{106 - treated}", $"{treated}"],
            File.ReadLines(In("out/tables/flow.csv")).Select(line => line.Split(',')[^1])
        );
        string checksum = Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(In("data.csv"))));
        Assert.Contains(checksum, File.ReadAllText(In("out/report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void NamesStayTextInEveryTableAndFigureAndChooseNoPath()
    {
        const string Markup = "<script>&\u0001";
        List<string[]> table = With(Clean(240), 0, (cell, _) => cell == "Zürich" ? "=1+1" : Markup);
        table = With(table, 1, (cell, row) => row % 3 == 0 ? "../../@up" : cell);

        Fit(table, "--control", "0", "--label", "age=-age").Succeeds();

        string[] files = Directory.GetFiles(Folder, "*", SearchOption.AllDirectories);
        Assert.All(files, path =>
            Assert.Matches(
                @"^(data|out/(figures/|tables/)?[a-z0-9-]+)\.\w+$",
                Path.GetRelativePath(Folder, path).Replace('\\', '/')
            )
        );
        string tables = string.Concat(Directory.GetFiles(In("out/tables")).Select(File.ReadAllText));
        Assert.Contains("\"'=1+1\"", tables, StringComparison.Ordinal);
        Assert.DoesNotMatch("(?m)(^|,)\"?([=+@]|-[^0-9]|-[0-9.]+ )", tables);
        XElement[] drawn =
        [
            .. Directory.GetFiles(In("out/figures")).SelectMany(path => XElement.Load(path).Descendants()),
        ];
        Assert.Contains(drawn, element => element.Value.StartsWith("<script>&", StringComparison.Ordinal));
        Assert.DoesNotContain(drawn, element => element.Name.LocalName == "script");
    }

    [Fact]
    public void ARefitRemovesItsOwnStaleFilesAndNobodyElses()
    {
        Fit(Clean(), "--subgroups", "smoker").Succeeds();
        Assert.True(File.Exists(In("out/figures/subgroups.svg")));
        Save("mine", "out/figures/mine.svg");

        Fit(Clean()).Succeeds();

        Assert.False(File.Exists(In("out/figures/subgroups.svg")));
        Assert.False(File.Exists(In("out/tables/subgroups.csv")));
        Assert.Equal("mine", File.ReadAllText(In("out/figures/mine.svg")));
    }

    [Fact]
    public void ATableNeverReplacesTheInputAndTheRefusalLeavesNothingBehind()
    {
        Directory.CreateDirectory(In("out/tables"));
        string input = Save(Csv(Clean()), "out/tables/studies.csv");

        Fit(input).IsRefused("would overwrite an input");

        Assert.Equal(
            [Path.GetFullPath(input)],
            Directory.GetFiles(Folder, "*", SearchOption.AllDirectories).Select(Path.GetFullPath)
        );
        Assert.Equal(Csv(Clean()), File.ReadAllText(input));
    }

    [Fact]
    public void AFileInTheWayOfAFolderIsRefusedBeforeTheFit()
    {
        Directory.CreateDirectory(In("out"));
        Save("mine", "out/figures");

        Fit(Clean()).IsRefused("figures", "is a file");
    }
}

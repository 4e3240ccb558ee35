using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Cli.Tests;

public sealed record Outcome(int Code, string Output, string Error)
{
    public Outcome Succeeds()
    {
        Assert.True(Code == 0, Error);
        return this;
    }

    public void IsRefused(params string[] words)
    {
        Assert.True(Code == 2, $"Exit code {Code}: {Error}");
        Says(words);
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
    }

    public void Says(params string[] words) =>
        Assert.All(words, word => Assert.True(Error.Contains(word, StringComparison.Ordinal), Error));
}

/// <summary>Runs the tool in this process, in a folder of its own, on a small table that a test may alter.</summary>
public abstract class Tool : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("msrlearner").FullName;

    protected string Model => In("out/model.zip");

    protected JsonNode Summary => JsonNode.Parse(File.ReadAllText(In("out/summary.json")))!;

    protected double Average => (double)Summary["average_effect"]!["estimate"]!;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Two sites, the treatment, an outcome that it raises by 2, a number and a text covariate.</summary>
    protected static List<string[]> Clean(int rows = 120, double treatedShare = 0.5)
    {
        var random = new Random(1);
        return
        [
            ["site", "arm", "y", "age", "smoker"],
            .. Enumerable
                .Range(0, rows)
                .Select(i =>
                {
                    (int arm, double age) = (
                        random.NextDouble() < treatedShare ? 1 : 0,
                        Math.Round(40 + 20 * random.NextDouble(), 2)
                    );
                    return new[]
                    {
                        i % 2 == 0 ? "Zürich" : "New York",
                        $"{arm}",
                        Text(Math.Round(2 * arm + age / 10 + 2 * random.NextDouble(), 2)),
                        Text(age),
                        i % 3 == 0 ? "café only" : "never",
                    };
                }),
        ];
    }

    protected static string Text(double value) => value.ToString(CultureInfo.InvariantCulture);

    /// <summary>The table with one column's data cells rewritten; the function gets the cell and its row, from 1.</summary>
    protected static List<string[]> With(List<string[]> table, int column, Func<string, int, string> change) =>
        [
            .. table.Select(
                (cells, row) => cells.Select((cell, j) => j == column && row > 0 ? change(cell, row) : cell).ToArray()
            ),
        ];

    protected static List<string[]> Plus(List<string[]> table, string name, Func<string[], int, string> value) =>
        [.. table.Select((cells, row) => cells.Append(row == 0 ? name : value(cells, row)).ToArray())];

    protected static string Csv(IEnumerable<string[]> table, string separator = ",", string newline = "\n") =>
        string.Concat(table.Select(cells => string.Join(separator, cells) + newline));

    protected static Outcome Run(string[] args, string input = "", CancellationToken cancellation = default)
    {
        using StringWriter output = new(CultureInfo.InvariantCulture),
            error = new(CultureInfo.InvariantCulture);
        int code = App.Run(args, new Terminal(output, error) { Input = new StringReader(input) }, cancellation);
        return new Outcome(code, output.ToString(), error.ToString());
    }

    /// <summary>Runs the tool in a process of its own.</summary>
    protected static async Task<Outcome> Start(string[] args, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "msrlearner.dll"), .. args])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        using Process process = Process.Start(start)!;
        string[] written = await Task.WhenAll(
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()
        );
        await process.WaitForExitAsync();
        return new Outcome(process.ExitCode, written[0], written[1]);
    }

    protected static double[] Effects(Outcome predicted)
    {
        string[][] rows =
        [
            .. predicted
                .Succeeds()
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.Split(',')),
        ];
        int fromEnd = rows[0].Length - Array.IndexOf(rows[0], "effect");
        return [.. rows.Skip(1).Select(cells => double.Parse(cells[^fromEnd], CultureInfo.InvariantCulture))];
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Save(byte[] content, string name = "data.csv")
    {
        File.WriteAllBytes(In(name), content);
        return In(name);
    }

    protected string Save(string content, string name = "data.csv") => Save(Encoding.UTF8.GetBytes(content), name);

    protected string[] FitArguments(string path) =>
        ["fit", path, "--study", "site", "--treatment", "arm", "--outcome", "y", "--out", In("out")];

    protected Outcome Fit(string path, params string[] flags) =>
        Run([.. FitArguments(path), "--learners", "linear", "--effect", "linear", .. flags]);

    protected Outcome Fit(IEnumerable<string[]> table, params string[] flags) => Fit(Save(Csv(table)), flags);

    protected Outcome Predict(string path, params string[] flags) => Run(["predict", Model, path, .. flags]);

    protected Outcome Predict(IEnumerable<string[]> table, params string[] flags) =>
        Predict(Save(Csv(table), "people.csv"), flags);
}

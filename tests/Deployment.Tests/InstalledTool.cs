using System.Diagnostics;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Deployment.Tests;

/// <summary>A model that the installed tool has fitted, predicted with and exported, and is serving.</summary>
public sealed record Deployed(Uri Address, Dictionary<string, string>[] Predicted, string OnnxPath, string ReportPath);

/// <summary>Runs the tool that MSRLEARNER_TOOL names. Each model is fitted once, for all the tests.</summary>
public sealed partial class InstalledTool : IDisposable
{
    public const string Markup = "<img src=x onerror=alert(1)>";

    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;
    private readonly Dictionary<string, Deployed> _deployed = [];
    private readonly List<Process> _services = [];

    public Deployed this[string name] =>
        _deployed.TryGetValue(name, out Deployed? known)
            ? known
            : _deployed[name] = name switch
            {
                "star" => Deploy(
                    name,
                    Data("star_kindergarten.csv"),
                    "--study school_type --treatment small_class --outcome math --ignore school_id,reading --better higher"
                ),
                "censored" => Deploy(
                    name,
                    Data("breast_gbsg_rotterdam_survival.csv"),
                    "--study study --treatment hormone_therapy --outcome event --time recurrence_free_days --horizon 1826"
                ),
                _ => Deploy(
                    name,
                    Network(),
                    "--study study --treatment arm --control Obs --outcome died --ignore days --better lower "
                        + "--label obstruction:0=clear obstruction:1=blocked"
                ),
            };

    public void Dispose()
    {
        foreach (Process service in _services)
        {
            service.Kill();
            service.Dispose();
        }

        Directory.Delete(_folder, recursive: true);
    }

    public static string Command =>
        Environment.GetEnvironmentVariable("MSRLEARNER_TOOL")
        ?? throw new InvalidOperationException("Set MSRLEARNER_TOOL to the msrlearner command.");

    public static string Data(string file) => Path.Combine(AppContext.BaseDirectory, "Data", file);

    private static Process Start(params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(Command, arguments)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = arguments[0] == "serve",
            }
        )!;

    private static string Run(params string[] arguments)
    {
        using Process tool = Start(arguments);
        string output = tool.StandardOutput.ReadToEnd();
        tool.WaitForExit();
        Assert.Equal(0, tool.ExitCode);
        return output;
    }

    [GeneratedRegex(@"http://127\.0\.0\.1:\d+")]
    private static partial Regex Loopback();

    // The colon trial cut into two studies that share only one arm, with markup for the names of a study and a level.
    private string Network()
    {
        string[] lines = File.ReadAllLines(Data("colon.csv"));
        string StudyOf(string line, int row) =>
            line.StartsWith("Obs,", StringComparison.Ordinal)
            || (line.StartsWith("Lev,", StringComparison.Ordinal) && row % 2 == 0)
                ? "first"
                : Markup;
        string path = Path.Combine(_folder, "network.csv");
        File.WriteAllLines(
            path,
            lines.Select(
                (line, row) =>
                    $"{(row == 0 ? "study" : StudyOf(line, row))},{line.Replace("poor", Markup, StringComparison.Ordinal)}"
            )
        );
        return path;
    }

    private Deployed Deploy(string name, string data, string flags)
    {
        (string model, string onnx) = (
            Path.Combine(_folder, name, "model.zip"),
            Path.Combine(_folder, name, "model.onnx")
        );
        Run(["fit", data, .. flags.Split(' '), "--out", Path.Combine(_folder, name)]);
        Run("export", model, "--onnx", onnx);
        string[][] rows =
        [
            .. Run("predict", model, data)
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.Split(',')),
        ];
        _services.Add(Start("serve", model, "--urls", "http://127.0.0.1:0"));
        string said = _services[^1].StandardError.ReadLine() ?? "";
        Assert.Matches(Loopback(), said);
        return new Deployed(
            new Uri(Loopback().Match(said).Value),
            [.. rows.Skip(1).Select(cells => rows[0].Zip(cells).ToDictionary())],
            onnx,
            Path.Combine(_folder, name, "report.html")
        );
    }
}

[CollectionDefinition(nameof(InstalledTool))]
public sealed class SharesTheTool : ICollectionFixture<InstalledTool>;

namespace Grid.Tests;

/// <summary>
/// A folder with the simulated data of some choices. It lies under "cases", beside the test assembly, and stays until
/// the next run, so that a failure can be looked into and repeated by hand.
/// </summary>
internal sealed class Workspace
{
    private readonly string _folder;

    public Workspace(string name, IEnumerable<Choice> choices, int seed)
    {
        _folder = FolderOf(name);
        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }

        Directory.CreateDirectory(_folder);
        Scenario = choices.Aggregate(new Scenario(), (scenario, choice) => choice.Shape(scenario));
        Simulation = new Simulation(Scenario, seed);
        Scenario.WriteFile(Simulation.Table, DataPath);
        CsvFile.WritePlain(Simulation.Table, PlainCsvPath);
    }

    public Scenario Scenario { get; }

    public Simulation Simulation { get; }

    /// <summary>The table in the scenario's format, which is the file that gets fitted.</summary>
    public string DataPath => PathOf(Scenario.FileName);

    public string PlainCsvPath => PathOf("plain.csv");

    public string ModelPath => PathOf("model.zip");

    public static string FolderOf(string name) => Path.Combine(AppContext.BaseDirectory, "cases", name);

    public string PathOf(string fileName) => Path.Combine(_folder, fileName);

    public ToolResult RunFit() => Tool.Run(["fit", DataPath, "--out", _folder, .. Scenario.Flags]);
}

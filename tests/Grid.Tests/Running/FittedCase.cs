using System.Text.Json.Nodes;

namespace Grid.Tests;

/// <summary>
/// What the product made of one case. Each use of the model waits for the first check that needs it, so a use that
/// throws fails only its own checks.
/// </summary>
internal sealed class FittedCase
{
    private readonly Lazy<PersonalEffects> _libraryEffects;
    private readonly Lazy<ServiceAnswers> _service;
    private readonly string _summaryJson;

    public FittedCase(Workspace workspace)
    {
        Workspace = workspace;
        ConsoleOutput = workspace.RunFit().OutputOfSuccess();
        Report = new ReportPart(File.ReadAllText(workspace.PathOf("report.html")));
        _summaryJson = File.ReadAllText(workspace.PathOf("summary.json"));
        _libraryEffects = new(() => LibraryFit.Effects(workspace));
        _service = new(() => ServiceAnswers.Ask(workspace));
    }

    public Workspace Workspace { get; }

    public Scenario Scenario => Workspace.Scenario;

    public Design Design => Scenario.Design;

    public Table Table => Workspace.Simulation.Table;

    public string ConsoleOutput { get; }

    public ReportPart Report { get; }

    /// <summary>Parsed for each caller, since checks run side by side and a JsonNode is not safe to share.</summary>
    public JsonNode Summary => JsonNode.Parse(_summaryJson)!;

    public PersonalEffects LibraryEffects => _libraryEffects.Value;

    public ServiceAnswers Service => _service.Value;

    /// <summary>The object in summary.json that has an arm's average_effect and sensitivity.</summary>
    public JsonNode SummaryOf(string arm) =>
        Design.HasSeveralArms ? Summary["arms"]!.AsArray().Single(entry => (string?)entry!["name"] == arm)! : Summary;

    /// <summary>An arm against the control, among the comparisons that summary.json has with several arms.</summary>
    public JsonNode ComparisonOf(string arm) =>
        Summary["comparisons"]!
            .AsArray()
            .Single(pair => (string?)pair!["arm"] == arm && (string?)pair["against"] == Design.Control)!;

    /// <summary>The average that every other output must quote.</summary>
    public Average HeadlineOf(string arm) => Average.From(SummaryOf(arm)["average_effect"]);

    /// <summary>The part of the report that has an arm's sections.</summary>
    public ReportPart ReportOn(string arm) => Design.HasSeveralArms ? Report.DetailsOf(arm) : Report;

    public PersonalEffects Predict(string dataPath)
    {
        string csv = Tool.Run(["predict", Workspace.ModelPath, dataPath, .. Scenario.SiteFlags]).OutputOfSuccess();
        return PersonalEffects.FromCsv(Design, csv);
    }
}

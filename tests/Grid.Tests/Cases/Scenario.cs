using MsrLearner.MLNet.Tables;

namespace Grid.Tests;

/// <summary>What data to simulate, and how to fit it. The defaults are what every case starts from.</summary>
internal sealed record Scenario
{
    public Design Design { get; init; } = Design.TwoArms;

    public IOutcome Outcome { get; init; } = new NumberOutcome();

    /// <summary>The standard deviation of the part of a prognosis that a ward's people share.</summary>
    public double SpreadBetweenWards { get; init; }

    /// <summary>The studies that are randomised, and marked so. In the others, age sways the treatment.</summary>
    public string[] Randomised { get; init; } = [];

    /// <summary>Whether age all but decides the treatment of the youngest and the oldest in those others.</summary>
    public bool HasPoorOverlap { get; init; }

    public Column[] Columns { get; init; } =
    [
        new("study", person => person.Study, IsFactor: true),
        new("arm", person => person.Arm, IsFactor: true),
        new("y", person => person.Observed.Value),
        new("age", person => person.Age),
        new("smoker", person => person.Smoker, IsFactor: true),
        // Grades are 2, 3 and 4, so Stata holds the codes 1, 2 and 3 under labels that are other numbers.
        new("grade", person => person.Grade, IsFactor: true),
    ];

    public string[] ColumnsWithBlanks { get; init; } = [];

    public string FileName { get; init; } = "data.csv";

    public Action<Table, string> WriteFile { get; init; } = CsvFile.WritePlain;

    /// <summary>The flags of fit. The three options below ask the same of the library.</summary>
    public string[] Flags { get; init; } =
    [
        .. "--study study --treatment arm --outcome y --control A --subgroups smoker".Split(' '),
        // These keep the grid quick. The cases run side by side, so each needs only one thread.
        .. "--learners linear --folds 3 --threads 1".Split(' '),
    ];

    public StudyTableOptions TableOptions { get; init; } =
        new()
        {
            Study = "study",
            Treatment = "arm",
            Outcome = "y",
            ControlValue = Design.Control,
        };

    public CrossFitOptions CrossFit { get; init; } =
        new()
        {
            Learners = NuisanceLearners.Linear,
            Folds = 3,
            Threads = 1,
        };

    public MultiStudyRLearnerOptions Trainer { get; init; } = new();

    public int? SmallestCell { get; init; }

    /// <summary>Where the people are scored.</summary>
    public SiteChoice Site { get; init; } = SiteChoice.Mix;

    /// <summary>The same, as predict and export take it.</summary>
    public string[] SiteFlags =>
        Site switch
        {
            { IsMix: true } => [],
            { ColumnName: { } column } => ["--study", column],
            _ => ["--new-study"],
        };

    public bool IsEveryStudyRandomised => Randomised.Length == Design.Studies.Length;

    public Scenario WithColumn(Column column) => this with { Columns = [.. Columns, column] };

    public Scenario WithBlanksIn(params string[] columns) =>
        this with
        {
            ColumnsWithBlanks = [.. ColumnsWithBlanks, .. columns],
        };

    public Scenario WithFlag(string flag, string value) => this with { Flags = [.. Flags, flag, value] };

    public Scenario WithFlag(string flag, string value, Func<StudyTableOptions, StudyTableOptions> sameInLibrary) =>
        WithFlag(flag, value) with
        {
            TableOptions = sameInLibrary(TableOptions),
        };
}

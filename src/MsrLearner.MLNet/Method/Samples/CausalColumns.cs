namespace MsrLearner.MLNet;

/// <summary>The columns that hold each role in the training data.</summary>
public sealed record CausalColumns
{
    /// <summary>The outcome y: a number or a Boolean. One with only 0 and 1 is modelled as a probability.</summary>
    public string Label { get; init; } = "Label";

    /// <summary>
    /// The treatment a: text, number, Boolean or key, with two values or, given <see cref="ControlValue"/>, up to 12.
    /// </summary>
    public string Treatment { get; init; } = "Treatment";

    /// <summary>The study s: text, number, Boolean or key.</summary>
    public string Study { get; init; } = "Study";

    /// <summary>The covariates x: a vector of <see cref="float"/>, with nothing missing.</summary>
    public string Features { get; init; } = "Features";

    /// <summary>Sampling weights, 0 or more. Only their ratios matter.</summary>
    public string? ExampleWeight { get; init; }

    /// <summary>
    /// Groups of dependent rows within a study. Equal values in two studies are two clusters, and a row with no value
    /// is its own.
    /// </summary>
    public string? Cluster { get; init; }

    /// <summary>
    /// The value that means treated. Needed unless the values are 1/0, true/false, yes/no or treated/control.
    /// </summary>
    public string? TreatedValue { get; init; }

    /// <summary>
    /// The arm that every other is compared with. With three or more arms, <see cref="TreatedValue"/> may pick the one
    /// whose effect is the score and the summary's average; by default it is the first by name that meets the control
    /// in a study.
    /// </summary>
    public string? ControlValue { get; init; }

    /// <summary>For a censored time: its column, and the horizon.</summary>
    public TimeToEvent? TimeToEvent { get; init; }

    /// <summary>
    /// Whether a NaN outcome is taken as missing at random, given the covariates, arm and study, and adjusted for.
    /// Otherwise it is an error.
    /// </summary>
    public bool AdjustMissingOutcomes { get; init; }

    /// <summary>
    /// Where each row came from, such as its file and line. The data check then gives that, in place of the row's
    /// number.
    /// </summary>
    public string? Location { get; init; }

    /// <summary>Words for these columns, the covariates and their values. They are saved with the model.</summary>
    public ColumnLabels? Labels { get; init; }

    /// <summary>
    /// The fewest people that the model and its report may describe. The rows must come from
    /// <see cref="CausalCatalog.GuardSmallCells"/>. By default there is no limit.
    /// </summary>
    public int? SmallestCell { get; init; }

    /// <summary>The label, and then any time.</summary>
    internal string[] OutcomeColumns => TimeToEvent is null ? [Label] : [Label, TimeToEvent.Time];

    internal bool MayBeIncomplete => TimeToEvent is not null || AdjustMissingOutcomes;

    /// <summary>The same, without the labels of columns that a fit on some features did not use.</summary>
    internal CausalColumns WithLabelsOf(FeatureSlot[] features)
    {
        IEnumerable<string> covariates = features.Select(feature => feature.Covariate);
        return this with { Labels = Labels?.Only([Treatment, Study, .. OutcomeColumns, .. covariates]) };
    }
}

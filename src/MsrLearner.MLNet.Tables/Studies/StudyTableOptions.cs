using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables;

/// <summary>Which column of a file plays which part. Names match whatever their letter case and spacing.</summary>
public sealed record StudyTableOptions
{
    /// <summary>The study. Without it, each file is a study, named after the file.</summary>
    public string? Study { get; init; }

    /// <summary>The treatment.</summary>
    public required string Treatment { get; init; }

    /// <summary>The outcome: a number, or yes/no.</summary>
    public required string Outcome { get; init; }

    /// <summary>Groups of dependent rows within a study.</summary>
    public string? Cluster { get; init; }

    /// <summary>Sampling weights.</summary>
    public string? Weight { get; init; }

    /// <summary>The covariates; by default, every other column.</summary>
    public IReadOnlyList<string>? Features { get; init; }

    /// <summary>
    /// Whether one of the <see cref="Features"/> that no file has gets a warning, in place of an error.
    /// </summary>
    public bool FeaturesMayBeAbsent { get; init; }

    /// <summary>Columns to leave out, such as those recorded after treatment.</summary>
    public IReadOnlyList<string>? Ignore { get; init; }

    /// <summary>Covariates whose numbers are labels.</summary>
    public IReadOnlyList<string>? Categorical { get; init; }

    /// <summary>Which value is the treatment, unless they are 1/0, true/false, yes/no or treated/control.</summary>
    public string? TreatedValue { get; init; }

    /// <summary>The arm that every other is compared with; needed with three or more.</summary>
    public string? ControlValue { get; init; }

    /// <summary>The arms to keep; by default, all.</summary>
    public IReadOnlyList<string>? Arms { get; init; }

    /// <summary>Which of an outcome's two values counts as 1.</summary>
    public string? Event { get; init; }

    /// <summary>The follow-up time. <see cref="Outcome"/> is then the event flag.</summary>
    public string? Time { get; init; }

    /// <summary>With <see cref="Time"/>: the time up to which the effect is measured.</summary>
    public double? Horizon { get; init; }

    /// <summary>With <see cref="Time"/>: what the effect is on; by default, the risk.</summary>
    public SurvivalMeasure? Measure { get; init; }

    /// <summary>With <see cref="Time"/>: the outcome's value for a competing event.</summary>
    public string? Competing { get; init; }

    /// <summary>With <see cref="Time"/>: the outcome's values that all mean censoring.</summary>
    public IReadOnlyList<string>? Censored { get; init; }

    /// <summary>
    /// Whether rows without an outcome are kept and adjusted for, as missing at random. Otherwise they are dropped.
    /// </summary>
    public bool AdjustMissingOutcomes { get; init; }

    /// <summary>
    /// Words for columns and their values, as the file has those. They come before a Stata, SPSS or SAS file's own.
    /// </summary>
    public IReadOnlyList<ColumnLabel>? Labels { get; init; }

    /// <summary>How to read the cells.</summary>
    public ReadOptions Reading { get; init; } = new();

    /// <summary>Throws an <see cref="InvalidInputException"/> if the options contradict each other.</summary>
    public void Validate()
    {
        string? needsTime =
            Horizon is not null ? nameof(Horizon)
            : Measure is not null ? nameof(Measure)
            : Competing is not null ? nameof(Competing)
            : Censored is not null ? nameof(Censored)
            : null;
        if (Time is null && needsTime is not null)
        {
            throw new InvalidInputException(
                $"{new OptionName(needsTime)} is for a time to an event. "
                    + $"Name the column of follow-up times with {Option.Time}, or leave it out."
            );
        }
    }

    internal IEnumerable<string> Roles => new[] { Study, Treatment, Outcome, Time, Cluster, Weight }.OfType<string>();

    internal IEnumerable<(string Option, string Name)> NamedColumns =>
        new[]
        {
            (Option: nameof(Features), Names: Features),
            (Option: nameof(Ignore), Names: Ignore),
            (Option: nameof(Categorical), Names: Categorical),
        }.SelectMany(list => (list.Names ?? []).Select(name => (list.Option, name)));
}

using System.Text.Json.Serialization;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>What a fit found, and how far to trust it. It is saved with the model.</summary>
public sealed record FitSummary
{
    /// <summary>The number of training rows.</summary>
    public required int Rows { get; init; }

    /// <summary>The value of the treatment column that was taken as treated. With several arms, the averages here and the score are of this one.</summary>
    public required string TreatedValue { get; init; }

    /// <summary>The value that was taken as control.</summary>
    public required string ControlValue { get; init; }

    /// <summary>Whether the outcome is 0/1, as an event by a horizon is, so that effects are risk differences.</summary>
    public required bool IsBinaryOutcome { get; init; }

    /// <summary>The doubly robust average effect over the rows of all studies that have both arms. No penalty shrinks it.</summary>
    public required Estimate AverageEffect { get; init; }

    /// <summary>Each study's average effect and diagnostics.</summary>
    public required IReadOnlyList<StudySummary> Studies { get; init; }

    /// <summary>How much the studies' average effects differ; null with fewer than two that can be compared.</summary>
    public Heterogeneity? Heterogeneity { get; init; }

    /// <summary>One constant effect fitted under each weighting. A gap between Published and the others is its leak. Empty with three or more arms.</summary>
    public required IReadOnlyList<WeightingEffect> Weightings { get; init; }

    /// <summary>The nuisance models and their out-of-fold quality.</summary>
    public required NuisanceQuality Nuisances { get; init; }

    /// <summary>The method, in words.</summary>
    public required string Method { get; init; }

    /// <summary>The form of effect that was fitted or chosen, in words.</summary>
    public required string EffectForm { get; init; }

    /// <summary>The held-out R-loss of each form that was tried.</summary>
    public required IReadOnlyList<EffectFormLoss> EffectFormsTried { get; init; }

    /// <summary>What the reader should know.</summary>
    public required IReadOnlyList<FitWarning> Warnings { get; init; }

    /// <summary>What the data check found. Each is also among the first <see cref="Warnings"/>.</summary>
    public IReadOnlyList<DataFinding> Findings
    {
        get => field ?? [];
        init;
    }

    /// <summary>With three or more arms, every pair, those against the control first; otherwise empty.</summary>
    public IReadOnlyList<ArmComparison> Comparisons
    {
        get => field ?? [];
        init;
    }

    /// <summary>Whom to give which arm; null unless a rule was asked for.</summary>
    public TreatmentRule? Rule { get; init; }

    /// <summary>For a time to an event, the follow-up of each study and arm; otherwise empty.</summary>
    public IReadOnlyList<SurvivalCurve> SurvivalCurves
    {
        get => field ?? [];
        init;
    }

    /// <summary>The rows whose outcome was missing, and was adjusted for.</summary>
    public int MissingOutcomes { get; init; }

    /// <summary>Whether it was fitted from sites' sums, without their rows. It then has no weightings, forms tried or counts by propensity.</summary>
    public bool IsFederated { get; init; }

    /// <summary>What the fit was asked to do; null in a model saved by release 1.</summary>
    public FitSettings? Settings { get; init; }

    /// <summary>What the effects are effects on, with its units and words.</summary>
    [JsonIgnore]
    public OutcomeKind Outcome => OutcomeKind.Of(Settings?.Columns, IsBinaryOutcome);

    /// <summary>The average effects as a table, and then the warnings.</summary>
    public override string ToString()
    {
        string[][] rows =
            Comparisons.Count > 0
                ?
                [
                    ["Arm", "Against", "Evidence", "Effect", "95% interval"],
                    .. Comparisons.Select(pair =>
                        (string[])[pair.Arm, pair.Against, $"{pair.Evidence}", .. TextTable.Cells(pair.AverageEffect)]
                    ),
                ]
                :
                [
                    ["Study", "Rows", "Effect", "95% interval"],
                    .. Studies.Select(study =>
                        (string[])
                            [
                                study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name,
                                $"{study.Rows}",
                                .. TextTable.Cells(study.AverageEffect),
                            ]
                    ),
                    ["All studies", $"{Rows}", .. TextTable.Cells(AverageEffect)],
                ];
        string what = Comparisons.Count > 0 ? "each arm" : $"'{TreatedValue}' against '{ControlValue}'";
        return string.Join(
            Environment.NewLine,
            [
                $"The effect of {what}{Outcome.Qualifier}. Effect model: {EffectForm}",
                .. TextTable.Lines(rows),
                .. Rule is null ? [] : new[] { $"Rule: {Rule.Text}" },
                .. Warnings.Select(warning => $"Warning: {warning.Message}"),
            ]
        );
    }

    /// <summary>The same summary, with its two-arm fields on one of <see cref="Comparisons"/>.</summary>
    internal FitSummary On(string arm, string against)
    {
        ArmComparison pair = Comparisons.FirstOrDefault(one => one.Arm == arm && one.Against == against)
            ?? Comparisons.FirstOrDefault(one => one.Arm == against && one.Against == arm)?.Reversed()
            ?? throw Integrity.Damaged("a pair of arms is missing");
        return this with
        {
            TreatedValue = arm,
            ControlValue = against,
            AverageEffect = pair.AverageEffect,
            Studies = pair.Studies,
            Heterogeneity = pair.Heterogeneity,
        };
    }
}

/// <summary>One study's part in a fit.</summary>
public sealed record StudySummary
{
    /// <summary>The study's name.</summary>
    public required string Name { get; init; }

    /// <summary>Its rows.</summary>
    public required int Rows { get; init; }

    /// <summary>Its treated rows.</summary>
    public required int Treated { get; init; }

    /// <summary>Its clusters, or its rows if it has none.</summary>
    public required int IndependentUnits { get; init; }

    /// <summary>Its doubly robust average effect, unless <see cref="IsBorrowed"/>.</summary>
    public required Estimate AverageEffect { get; init; }

    /// <summary>Whether the study is too small, or lacks an arm or the follow-up, for an estimate of its own, so that <see cref="AverageEffect"/> is the model's.</summary>
    public required bool IsBorrowed { get; init; }

    /// <summary>How like the other studies' people its own are: near 1 if covariates cannot tell them apart, 0 if they always can.</summary>
    public required double OverlapWithOthers { get; init; }

    /// <summary>Its treated rows, counted in 20 equal bins of propensity from 0 to 1.</summary>
    public required IReadOnlyList<int> TreatedByPropensity { get; init; }

    /// <summary>Its control rows, in the same bins.</summary>
    public required IReadOnlyList<int> ControlByPropensity { get; init; }
}

/// <summary>Each nuisance's out-of-fold R²: the share of squared error removed, against each study's mean or share of rows.</summary>
public sealed record NuisanceQuality
{
    /// <summary>The outcome model, in words.</summary>
    public required string OutcomeLearner { get; init; }

    /// <summary>The propensity model, in words.</summary>
    public required string PropensityLearner { get; init; }

    /// <summary>The membership model, in words.</summary>
    public required string MembershipLearner { get; init; }

    /// <summary>The model of the event, or of an outcome that may be missing; null if every outcome was seen.</summary>
    public string? EventLearner { get; init; }

    /// <summary>The model of censoring, or of being missing; null if every outcome was seen.</summary>
    public string? CensoringLearner { get; init; }

    /// <summary>Higher makes effects more precise.</summary>
    public required double OutcomeRSquared { get; init; }

    /// <summary>Near 0 in a trial; higher with confounding.</summary>
    public required double PropensityRSquared { get; init; }

    /// <summary>Near 0 when the studies enrol the same people.</summary>
    public required double MembershipRSquared { get; init; }

    /// <summary>The rows whose fitted propensity was clipped.</summary>
    public required int ClippedRows { get; init; }
}

/// <summary>The constant effect that minimises the R-loss under a weighting.</summary>
/// <param name="Weighting">The weighting.</param>
/// <param name="Effect">The effect.</param>
public sealed record WeightingEffect(StudyWeighting Weighting, Estimate Effect);

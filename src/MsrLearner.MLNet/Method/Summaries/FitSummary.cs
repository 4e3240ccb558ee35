using System.Text.Json.Serialization;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>What a fit found, and how far to trust it. It is saved with the model.</summary>
public sealed record FitSummary
{
    /// <summary>The number of training rows.</summary>
    public required int Rows { get; init; }

    /// <summary>
    /// The value of the treatment column that was taken as treated. With several arms, the averages here and the score
    /// are of this one.
    /// </summary>
    public required string TreatedValue { get; init; }

    /// <summary>The value that was taken as control.</summary>
    public required string ControlValue { get; init; }

    /// <summary>
    /// Whether the outcome is 0/1, as an event by a horizon is, so that effects are risk differences.
    /// </summary>
    public required bool IsBinaryOutcome { get; init; }

    /// <summary>
    /// The doubly robust average effect over the rows of all studies that have both arms. No penalty shrinks it. If
    /// <see cref="IsAnchored"/>, it is the trials' effect, carried to those rows by the model.
    /// </summary>
    public required Estimate AverageEffect { get; init; }

    /// <inheritdoc cref="ArmComparison.Outcomes"/>
    public ComparedOutcomes? Outcomes { get; init; }

    /// <summary>
    /// The arms whose effect against the control was shown, on held-out rows, to vary between people of one study,
    /// after Bonferroni's correction. For any other, differences between personal predictions may be noise. Null in a
    /// model saved by release 1 or 2.
    /// </summary>
    public IReadOnlyList<string>? VaryingArms { get; init; }

    /// <summary>
    /// In a federated fit, the differences within each site against those that the other sites predict; it has no
    /// groups. Null in any other fit, whose checks are in its <see cref="EffectEvaluation"/>.
    /// </summary>
    public CalibrationTest? Calibration { get; init; }

    /// <summary>Each study's average effect and diagnostics.</summary>
    public required IReadOnlyList<StudySummary> Studies { get; init; }

    /// <summary>How much the studies' average effects differ; null with fewer than two that can be compared.</summary>
    public Heterogeneity? Heterogeneity { get; init; }

    /// <summary>
    /// One constant effect fitted under each weighting. A gap between Published and the others is its leak. Empty with
    /// three or more arms, or if anchored.
    /// </summary>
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

    /// <summary>
    /// What the data check found. Each is also among the first <see cref="Warnings"/>. One that quotes a row is saved
    /// without its details.
    /// </summary>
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

    /// <inheritdoc cref="ArmComparison.CompetingEffect"/>
    public Estimate? CompetingEffect { get; init; }

    /// <inheritdoc cref="ArmComparison.InOverlap"/>
    public OverlapAverage? InOverlap { get; init; }

    /// <inheritdoc cref="ArmComparison.Interactions"/>
    public IReadOnlyList<CovariateTrend> Interactions
    {
        get => field ?? [];
        init;
    }

    /// <inheritdoc cref="ArmComparison.LeaveOneOut"/>
    public IReadOnlyList<LeftOutStudy> LeaveOneOut
    {
        get => field ?? [];
        init;
    }

    /// <inheritdoc cref="ArmComparison.AgainstTrials"/>
    public TrialComparison? AgainstTrials { get; init; }

    /// <summary>
    /// The studies that the fit knew to be randomised: by name, or because their propensity was given.
    /// </summary>
    public IReadOnlyList<string> Randomised
    {
        get => field ?? [];
        init;
    }

    /// <summary>
    /// Whether the other studies were allowed a bias, so that the averages rest on the <see cref="Randomised"/> ones.
    /// </summary>
    public bool IsAnchored { get; init; }

    /// <summary>The <see cref="Warnings"/> that anyone who acts on one person's effect should see with it.</summary>
    [JsonIgnore]
    public IReadOnlyList<FitWarning> Cautions =>
        [
            .. Warnings.Where(warning =>
                warning.Kind
                    is FitWarningKind.TrialConflict
                        or FitWarningKind.TrendAcrossStudies
                        or FitWarningKind.DifferentPeople
                        or FitWarningKind.Inconsistency
                        or FitWarningKind.HiddenConfounding
                        or FitWarningKind.UnrecordedCovariate
                        or FitWarningKind.FollowUp
                        or FitWarningKind.ImmortalTime
                        or FitWarningKind.CompetingEvent
                        or FitWarningKind.FollowUpAmongCovariates
            ),
        ];

    /// <summary>
    /// Each covariate that has blanks, and how they were handled. Empty for a federated fit, and in a model saved by
    /// release 1 or 2.
    /// </summary>
    public IReadOnlyList<BlankCovariate> Blanks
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

    /// <summary>
    /// Whether it was fitted from sites' sums, without their rows. It then has no weightings, forms tried or counts by
    /// propensity.
    /// </summary>
    public bool IsFederated { get; init; }

    /// <summary>What the fit was asked to do; null in a model saved by release 1.</summary>
    public FitSettings? Settings { get; init; }

    /// <summary>What the effects are effects on, with its units and words.</summary>
    [JsonIgnore]
    public OutcomeKind Outcome => OutcomeKind.Of(Settings?.Columns, IsBinaryOutcome);

    /// <summary>The user's words for the columns and their values.</summary>
    [JsonIgnore]
    public ColumnLabels Labels => Settings?.Columns.Labels ?? ColumnLabels.None;

    /// <summary>
    /// A caution that comes before all else, when too many people have no one to be compared with; otherwise null.
    /// </summary>
    [JsonIgnore]
    public string? LackOfOverlap
    {
        get
        {
            double clipped = (double)Nuisances.ClippedRows / Rows;
            Notice caution =
                $"Do not rely on these results: for {100 * clipped:0}% of people the covariates all but decide the "
                + $"treatment, so the effect is extrapolated and even its interval may be too narrow.";
            return clipped > 0.25 ? caution.ToString() : null;
        }
    }

    /// <summary>Each other arm against the control. Two arms are a list of one.</summary>
    [JsonIgnore]
    public IReadOnlyList<ArmComparison> Contrasts =>
        [.. Arms.Where(arm => arm != ControlValue).Select(arm => Pair(arm, ControlValue))];

    /// <summary>The <see cref="Outcomes"/> of every arm, the control first; empty where those are null.</summary>
    [JsonIgnore]
    public IReadOnlyList<ArmOutcome> ArmOutcomes =>
        Outcomes is null ? [] : [Outcomes.Against, .. Contrasts.Select(pair => pair.Outcomes!.Arm)];

    /// <summary>Every pair of arms. A single pair is kept only as the summary's own fields.</summary>
    internal IReadOnlyList<ArmComparison> Pairs
    {
        get => Comparisons.Count > 0 ? Comparisons : [OnlyPair()];
        init => Comparisons = value.Count > 1 ? value : [];
    }

    private IEnumerable<string> Arms => Pairs.SelectMany(pair => new[] { pair.Against, pair.Arm }).Distinct();

    /// <summary>The average effect of any arm against any other.</summary>
    /// <param name="arm">The arm whose effect is wanted.</param>
    /// <param name="against">The arm to compare it with.</param>
    public Estimate AverageEffectOf(string arm, string against)
    {
        bool areTwoArms = arm != against && Arms.Contains(arm) && Arms.Contains(against);
        FitOptions.Require(
            areTwoArms,
            "The pair",
            $"'{arm}' and '{against}'",
            $"two of {InvalidInputException.List(Arms)}"
        );
        return Pair(arm, against).AverageEffect;
    }

    /// <summary>The average effects as a table, and then the warnings.</summary>
    public override string ToString()
    {
        bool isByPair = Comparisons.Count > 0;
        string what = isByPair ? "each arm" : $"'{TreatedValue}' against '{ControlValue}'";
        List<string> lines = [$"The effect of {what}{Outcome.Qualifier}. Effect model: {EffectForm}"];
        lines.AddRange(TextTable.Lines(isByPair ? TableOfPairs() : TableOfStudies()));
        foreach (ArmComparison pair in Contrasts.Where(pair => pair.CompetingEffect is not null))
        {
            string[] cells = [.. TextTable.Cells(pair.CompetingEffect!)];
            lines.Add($"The effect of '{pair.Arm}' on the competing event's risk: {cells[0]} ({cells[1]})");
        }

        foreach (ArmComparison pair in Contrasts.Where(pair => pair.InOverlap is not null))
        {
            string[] cells = [.. TextTable.Cells(pair.InOverlap!.AverageEffect)];
            lines.Add(
                $"The effect of '{pair.Arm}' in the {pair.InOverlap.Rows} rows that overlap: {cells[0]} ({cells[1]})"
            );
        }

        if (Rule is not null)
        {
            lines.Add($"Rule: {Rule.Text}");
        }

        lines.AddRange(Warnings.Select(warning => $"Warning: {warning.Message}"));
        return string.Join(Environment.NewLine, lines);
    }

    /// <summary>The same summary, as it is saved: no finding quotes a row's value or line.</summary>
    internal FitSummary WithoutQuotes()
    {
        DataFinding[] findings =
        [
            .. Findings.Select(finding =>
                finding.Row is null ? finding : finding.WithoutDetails() with { Row = finding.Row }
            ),
        ];
        return this with
        {
            Findings = findings,
            Warnings = [.. findings.Select(FitWarning.Of), .. Warnings.Skip(findings.Length)],
        };
    }

    /// <summary>The same summary, with another pair of arms in its own fields.</summary>
    internal FitSummary Featuring(string arm, string against)
    {
        ArmComparison pair = Pair(arm, against);
        return this with
        {
            TreatedValue = arm,
            ControlValue = against,
            AverageEffect = pair.AverageEffect,
            Outcomes = pair.Outcomes,
            Studies = pair.Studies,
            Heterogeneity = pair.Heterogeneity,
            Interactions = pair.Interactions,
            LeaveOneOut = pair.LeaveOneOut,
            AgainstTrials = pair.AgainstTrials,
            CompetingEffect = pair.CompetingEffect,
            InOverlap = pair.InOverlap,
        };
    }

    private ArmComparison Pair(string arm, string against) =>
        Pairs.FirstOrDefault(pair => pair.Arm == arm && pair.Against == against)
        ?? Pairs.FirstOrDefault(pair => pair.Arm == against && pair.Against == arm)?.Reversed()
        ?? throw Integrity.Damaged("a pair of arms is missing");

    private ArmComparison OnlyPair() =>
        new()
        {
            Arm = TreatedValue,
            Against = ControlValue,
            AverageEffect = AverageEffect,
            Outcomes = Outcomes,
            Direct = AverageEffect,
            Studies = Studies,
            Heterogeneity = Heterogeneity,
            Mean = Heterogeneity?.Mean,
            Interactions = Interactions,
            LeaveOneOut = LeaveOneOut,
            AgainstTrials = AgainstTrials,
            CompetingEffect = CompetingEffect,
            InOverlap = InOverlap,
        };

    private string[][] TableOfPairs()
    {
        static string[] Row(ArmComparison pair) =>
            [pair.Arm, pair.Against, $"{pair.Evidence}", .. TextTable.Cells(pair.AverageEffect)];

        return
        [
            ["Arm", "Against", "Evidence", "Effect", "95% interval"],
            .. Comparisons.Select(Row),
        ];
    }

    private string[][] TableOfStudies()
    {
        static string[] Row(string name, int rows, Estimate effect) => [name, $"{rows}", .. TextTable.Cells(effect)];
        static string Name(StudySummary study) => study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name;

        string[][] typical = Heterogeneity?.Mean is { } mean
            ?
            [
                ["A typical study", "", .. TextTable.Cells(mean)],
            ]
            : [];

        return
        [
            ["Study", "Rows", "Effect", "95% interval"],
            .. Studies.Select(study => Row(Name(study), study.Rows, study.AverageEffect)),
            Row("All studies", Rows, AverageEffect),
            .. typical,
        ];
    }
}

/// <summary>The constant effect that minimises the R-loss under a weighting.</summary>
/// <param name="Weighting">The weighting.</param>
/// <param name="Effect">The effect.</param>
public sealed record WeightingEffect(StudyWeighting Weighting, Estimate Effect);

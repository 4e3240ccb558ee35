using Microsoft.ML;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>The results of one arm against the control.</summary>
internal sealed class ContrastResult
{
    private readonly bool _hasRows;
    private readonly Lazy<EffectEvaluation?> _evaluation;
    private readonly Lazy<ContrastChecks?> _checks;

    /// <param name="comparison">The contrast's averages.</param>
    /// <param name="model">The model, on its main contrast.</param>
    /// <param name="evaluation">Its held-out checks, if there are any.</param>
    /// <param name="data">The rows, if there are any.</param>
    /// <param name="options">What to check.</param>
    public ContrastResult(
        ArmComparison comparison,
        MultiStudyRLearnerModel model,
        EffectEvaluation? evaluation,
        IDataView? data,
        ReportOptions options
    )
    {
        Comparison = comparison;
        Model = model.Contrast(Arm, Against);
        Format = new EffectFormat(Average, model.Summary.Outcome.UnitFactor);
        Outcomes = new OutcomeFormat(model.Summary.Outcome, Format);
        _hasRows = data is not null;

        bool isMain = Arm == model.Summary.TreatedValue;
        _evaluation = new(() => isMain ? evaluation : OfThisArm(evaluation));

        // Kept only for subgroups, so that a large table can be freed.
        IDataView? kept = options.Subgroups.Count > 0 ? data : null;
        _checks = new(() => OnRows is { } onRows ? ContrastChecks.Of(onRows, kept, options) : null);
    }

    public ArmComparison Comparison { get; }

    /// <summary>The model, on this contrast.</summary>
    public MultiStudyRLearnerModel Model { get; }

    /// <summary>Writes its effects in the outcome's unit for readers.</summary>
    public EffectFormat Format { get; }

    /// <summary>Writes its arms' outcomes likewise.</summary>
    public OutcomeFormat Outcomes { get; }

    public string Arm => Comparison.Arm;

    public string Against => Comparison.Against;

    public Estimate Average => Comparison.AverageEffect;

    public bool IsIndirect => Comparison.Evidence == ArmEvidence.Indirect;

    /// <summary>Null if no study has both arms, and for a loaded model unless it was checked on new rows.</summary>
    public EffectEvaluation? Evaluation => _evaluation.Value is { IsDirect: true } direct ? direct : null;

    /// <summary>Its checks on people of one study, from which the report says how people differ.</summary>
    public WithinStudyChecks? Within => Evaluation?.WithinStudies;

    /// <summary>That of <see cref="Within"/>, or the one that a federated fit keeps.</summary>
    public CalibrationTest? Calibration => Within?.Calibration ?? Model.Summary.Calibration;

    /// <summary>
    /// Null unless there is an <see cref="Evaluation"/>, and the fit was told which way the outcome is good.
    /// </summary>
    public RankingCurve? GainCurve => Better is { } better ? Evaluation?.GainCurve(better) : null;

    /// <summary>
    /// Which way the effect is a gain; null without a rule, or if a competing event may pass for one.
    /// </summary>
    public Better? Better => Model.Summary.Rule is { CountsCompetingEvent: false } rule ? rule.Options.Better : null;

    /// <summary>
    /// Which average the sensitivity analysis and the subgroups describe. It needs an <see cref="Evaluation"/>.
    /// </summary>
    public CheckedAverage Checked
    {
        get
        {
            Estimate ofChecks = Evaluation!.AverageEffect;
            if (ofChecks == Average)
            {
                return CheckedAverage.All;
            }

            if (Model.Summary.IsAnchored && Evaluation.HasEveryContrast)
            {
                return CheckedAverage.Trials;
            }

            return ofChecks == Comparison.Direct ? CheckedAverage.Direct : CheckedAverage.OtherRows;
        }
    }

    /// <summary>Null without both an evaluation and rows.</summary>
    public ContrastChecks? Checks => _checks.Value;

    /// <summary>Null where <see cref="Checks"/> is.</summary>
    public IReadOnlyList<StudyBalance>? Balance => OnRows?.Balance;

    /// <summary>Null where <see cref="Checks"/> is.</summary>
    public OverallBaseline? Baseline => OnRows?.Baseline;

    /// <summary>Empty unless there is an <see cref="Evaluation"/> of a risk that differs between people.</summary>
    public IReadOnlyList<SubgroupEffect> RiskGroups => Evaluation?.RiskGroups is [_, _, ..] groups ? groups : [];

    /// <summary>What to call one of its files, so that each of several arms has its own.</summary>
    public string FileName(string name) => Model.Arms.Count > 2 ? $"{name} {Arm}" : name;

    private EffectEvaluation? OnRows => _hasRows ? _evaluation.Value : null;

    public static bool HasBothArms(StudySummary study) => study.Treated > 0 && Controls(study) > 0;

    /// <summary>The bins may be rounded, so they serve only for an older model, which has no other count.</summary>
    public static int Controls(StudySummary study) => study.Outcomes?.Against.Rows ?? study.ControlByPropensity.Sum();

    private EffectEvaluation? OfThisArm(EffectEvaluation? main) =>
        main is { HasEveryContrast: true } ? main.Contrast(Arm, Against) : null;
}

/// <summary>The average that a contrast's held-out checks are about. summary.json has these names.</summary>
internal enum CheckedAverage
{
    /// <summary>The headline's.</summary>
    All,

    /// <summary>That of the studies with both arms, where the headline combines a network.</summary>
    Direct,

    /// <summary>That of the caller's own evaluation, on other rows than the fit's.</summary>
    OtherRows,

    /// <summary>That of the randomised studies' own people, where the headline carries it to everyone.</summary>
    Trials,
}

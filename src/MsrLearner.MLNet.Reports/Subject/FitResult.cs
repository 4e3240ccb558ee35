using Microsoft.ML;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>A fitted or loaded pipeline, with all that the outputs need.</summary>
internal sealed record FitResult
{
    // Prime, so that a file that cycles through its studies or arms is still sampled evenly.
    private const int MostPeople = 2999;

    private readonly bool _hasRows;

    // Kept only for subgroups, so that a large table can be freed.
    private readonly IDataView? _data;
    private EffectEvaluation? _evaluation;
    private Lazy<ContrastChecks?> _checks;
    private FitResult[]? _byArm;

    public FitResult(ITransformer pipeline, IDataView? data, ReportOptions options)
    {
        CausalCatalog causal = new MLContext().Causal();
        CovariateEncoding? encoding = causal.GetCovariates(pipeline);
        (Model, Options) = (causal.GetModel(pipeline), options);
        _evaluation = options.Evaluation ?? LastFitted(pipeline)?.Evaluation;
        Covariates = encoding is null ? Model.Features : [.. encoding.Covariates.Select(covariate => covariate.Name)];
        IEnumerable<string> warnings = Summary
            .Warnings.Concat(encoding?.Warnings ?? [])
            .Select(warning => warning.Message)
            .Concat(options.Warnings);
        Func<string, string> reword = options.Reword ?? (text => text);
        Findings =
        [
            .. Summary
                .Findings.Concat(options.Findings)
                .Select(finding => finding with { Problem = reword(finding.Problem), Cure = reword(finding.Cure) }),
        ];
        Warnings = [.. Findings.Select(finding => $"{finding}").Concat(warnings.Select(reword)).Distinct()];
        (_hasRows, _data) = (data is not null, options.Subgroups.Count > 0 ? data : null);
        People = data is null ? [] : causal.GetFeatures(pipeline, data, MostPeople);
        _checks = ChecksOf(_evaluation);
        if (_evaluation is null && options.Subgroups.Count > 0)
        {
            throw new InvalidInputException(
                "Subgroups need held-out scores, which a saved model does not keep. Give ReportOptions an Evaluation."
            );
        }
    }

    public MultiStudyRLearnerModel Model { get; private init; }

    public ReportOptions Options { get; }

    /// <summary>Null for a loaded model, unless the caller has checked it on new rows.</summary>
    public EffectEvaluation? Evaluation => _evaluation is { IsDirect: true } ? _evaluation : null;

    public IReadOnlyList<string> Covariates { get; }

    public DataFinding[] Findings { get; }

    /// <summary>The findings first.</summary>
    public string[] Warnings { get; }

    public FitSummary Summary => Model.Summary;

    /// <summary>The features of rows spread evenly through the data; none if there is no data.</summary>
    public IReadOnlyList<float[]> People { get; }

    public string TreatmentName => Summary.Settings?.Columns.Treatment ?? "the treatment";

    public string OutcomeName => Summary.Settings?.Columns.Label ?? "the outcome";

    /// <summary>What the effect is an effect on, in words.</summary>
    public string Outcome =>
        TimeToEvent switch
        {
            { Measure: SurvivalMeasure.Risk } time => $"the risk that {Event} up to {time.Time} = {time.Horizon}",
            { Competing: null } time => $"the time without {Event} up to {time.Time} = {time.Horizon}",
            { } time => $"the time up to {time.Time} = {time.Horizon} that is not lost to {Event}",
            _ => Summary.IsBinaryOutcome ? $"the chance that {Event}" : OutcomeName,
        };

    public bool HasSeveralArms => Summary.Comparisons.Count > 0;

    /// <summary>With several arms, the pair that this is on.</summary>
    public ArmComparison? Comparison =>
        Summary.Comparisons.FirstOrDefault(pair =>
            pair.Arm == Summary.TreatedValue && pair.Against == Summary.ControlValue
        );

    /// <summary>The same fit, on each arm against the control.</summary>
    public IReadOnlyList<FitResult> ByArm => _byArm ??= [.. Model.Arms.Skip(1).Select(On)];

    /// <summary>Null for a loaded model that was given no evaluation.</summary>
    public ContrastChecks? Checks => _checks.Value;

    /// <summary>Null where <see cref="Checks"/> is.</summary>
    public IReadOnlyList<StudyBalance>? Balance => _hasRows ? _evaluation?.Balance : null;

    public TimeToEvent? TimeToEvent => Summary.Settings?.Columns.TimeToEvent;

    /// <summary>The column whose units an effect on a number has.</summary>
    public string UnitName => TimeToEvent?.Time ?? OutcomeName;

    private string Event => $"{OutcomeName} = {Options.Event ?? "1"}";

    private FitResult On(string arm)
    {
        EffectEvaluation? evaluation = _evaluation is { HasEveryContrast: true }
            ? _evaluation.Contrast(arm, Summary.ControlValue)
            : null;
        return arm == Summary.TreatedValue
            ? this
            : this with
            {
                Model = Model.Contrast(arm, Summary.ControlValue),
                _evaluation = evaluation,
                _checks = ChecksOf(evaluation),
            };
    }

    private Lazy<ContrastChecks?> ChecksOf(EffectEvaluation? evaluation) =>
        new(() => evaluation is null || !_hasRows ? null : ContrastChecks.Of(evaluation, _data, Options));

    private static MultiStudyRLearnerTransformer? LastFitted(ITransformer step) =>
        step is IEnumerable<ITransformer> chain
            ? chain.Select(LastFitted).LastOrDefault(found => found is not null)
            : step as MultiStudyRLearnerTransformer;
}

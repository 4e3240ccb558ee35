using Microsoft.ML;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>A fitted or loaded pipeline, with all that the outputs need.</summary>
internal sealed class FitResult
{
    // Prime, so that a file that cycles through its studies or arms is still sampled evenly.
    private const int MostPeople = 2999;

    public FitResult(ITransformer pipeline, IDataView? data, ReportOptions options)
    {
        CausalCatalog causal = new MLContext().Causal();
        Model = causal.GetModel(pipeline);
        Sharing = new Sharing(Summary);
        options = Sharing.Applied(options);
        Options = options;
        Outcome = Summary.Outcome;
        Encoding = causal.GetCovariates(pipeline);
        Warnings = new ReportWarnings(Summary, Encoding, options);
        People = data is null ? [] : causal.GetFeatures(pipeline, data, MostPeople);

        EffectEvaluation? evaluation = options.Evaluation ?? LastFitted(pipeline)?.Evaluation;
        if (evaluation is null && options.Subgroups.Count > 0)
        {
            throw new InvalidInputException(
                "Subgroups need held-out scores, which a saved model does not keep. Give ReportOptions an Evaluation."
            );
        }

        Contrasts =
        [
            .. Summary.Contrasts.Select(contrast => new ContrastResult(contrast, Model, evaluation, data, options)),
        ];
        Main = Contrasts.Single(contrast => contrast.Arm == Summary.TreatedValue);

        IEnumerable<string> randomised =
        [
            .. options.Randomised,
            .. Summary.Randomised,
            .. evaluation?.StudiesWithKnownPropensity ?? [],
        ];
        Randomised = [.. Model.Studies.Intersect(randomised)];
    }

    public MultiStudyRLearnerModel Model { get; }

    public FitSummary Summary => Model.Summary;

    public ReportOptions Options { get; }

    public Sharing Sharing { get; }

    public OutcomeKind Outcome { get; }

    /// <summary>Null if the pipeline makes its features in another way.</summary>
    public CovariateEncoding? Encoding { get; }

    public ReportWarnings Warnings { get; }

    /// <summary>Each other arm against the control. Two arms are a list of one.</summary>
    public IReadOnlyList<ContrastResult> Contrasts { get; }

    /// <summary>The contrast that the model scores, and that the summary's own fields describe.</summary>
    public ContrastResult Main { get; }

    /// <summary>The studies that were either named as randomised, or given their propensity.</summary>
    public IReadOnlyList<string> Randomised { get; }

    public bool IsEveryStudyRandomised => Randomised.Count == Model.Studies.Count;

    /// <summary>The features of rows spread evenly through the data; none if there is no data.</summary>
    public IReadOnlyList<float[]> People { get; }

    /// <summary>The same people, with their blanks filled in.</summary>
    public IReadOnlyList<float[]> FilledPeople => field ??= [.. People.Select(x => Model.FillBlanks(x))];

    public IReadOnlyList<string> Covariates =>
        Encoding is null ? Model.Features : [.. Encoding.Covariates.Select(covariate => covariate.Name)];

    /// <summary>The names of the columns and their values, in the user's words.</summary>
    public Wording Names => field ??= new Wording(this);

    /// <summary>What the effect is an effect on, in words.</summary>
    public string OutcomeInWords => Outcome.Describe(Options.Event);

    /// <summary>
    /// What one of the model's features holds. Any that the featuriser did not make is a plain number.
    /// </summary>
    public FeatureSlot SlotOf(string feature) =>
        Encoding?.Slots.FirstOrDefault(slot => slot.Name == feature)
        ?? new FeatureSlot(feature, feature, FeatureRole.Value);

    private static MultiStudyRLearnerTransformer? LastFitted(ITransformer step) =>
        step is IEnumerable<ITransformer> chain
            ? chain.Select(LastFitted).LastOrDefault(found => found is not null)
            : step as MultiStudyRLearnerTransformer;
}
